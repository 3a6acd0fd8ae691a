using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using Chorus.Model;

namespace Chorus.CommandLine;

/// <summary>
/// Refuses a command line that is not understood. A word that has no place in it may be a password, and errors end up
/// in logs, so only the name of a mistyped command or option is ever repeated.
/// </summary>
internal static class Usage
{
    /// <summary>The one option that takes an address. Its reader knows what in an address may be shown.</summary>
    private const string AddressOption = "--broker";

    public static void Require(Command root, ParseResult parsed)
    {
        if (IsForHelp(parsed) || FindMistake(root, parsed) is not { } mistake)
        {
            return;
        }

        var command = parsed.CommandResult.Command;
        string name = command == root ? root.Name : $"{root.Name} {command.Name}";
        throw ChorusException.BadInput($"{mistake} See '{name} --help'.");
    }

    private static bool IsForHelp(ParseResult parsed) =>
        parsed.RootCommandResult.Command.Options.OfType<HelpOption>().Any(help => help.Action == parsed.Action);

    /// <summary>The parser's own messages quote values, so they come last, when every word has its place.</summary>
    private static string? FindMistake(Command root, ParseResult parsed)
    {
        bool hasNoCommand = parsed.CommandResult.Command == root;
        if (hasNoCommand && parsed.UnmatchedTokens is [var typed, ..] && IsName(typed) && !typed.StartsWith('-'))
        {
            string suggestion = Wording.Suggest(typed, [.. root.Subcommands.Select(command => command.Name)]);
            return $"There is no command {Wording.Quote(typed)}. {suggestion}";
        }

        if (FindUnknownOption(parsed) is { } option)
        {
            string name = option.Split('=', ':')[0];

            // After a single dash the value may follow with nothing between, as in -pSECRET.
            string shown = name.StartsWith("--", StringComparison.Ordinal) ? name : option[..2];
            return IsName(shown) ? $"There is no option {Wording.Quote(shown)}." : "An option is not known.";
        }

        if (HasStrayAddress(parsed))
        {
            return $"An address can only follow {AddressOption}.";
        }

        if (parsed.UnmatchedTokens.Count > 0)
        {
            return $"There is no place for {Wording.Count(parsed.UnmatchedTokens.Count, "argument")}. "
                + "A list takes commas between its items, and a name with spaces takes quotes.";
        }

        var asked = parsed.Errors.Select(error => error.SymbolResult).OfType<ArgumentResult>();
        if (asked.FirstOrDefault(result => result is { Tokens: [], Parent: CommandResult }) is { } missing)
        {
            return $"{missing.Argument.Name} is missing.";
        }

        return parsed.Errors.Count > 0 ? string.Join(' ', parsed.Errors.Select(OnOneLine)) : null;
    }

    /// <summary>The parser takes an unknown option for a file's name wherever it still expects one.</summary>
    private static string? FindUnknownOption(ParseResult parsed)
    {
        var positional = parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(result => result.Tokens);
        var suspects = positional.Select(token => token.Value).Union(parsed.UnmatchedTokens).ToHashSet();
        return parsed.Tokens
            .TakeWhile(token => token.Type != TokenType.DoubleDash)
            .Select(token => token.Value)
            .FirstOrDefault(word => word is ['-', _, ..] && suspects.Contains(word));
    }

    private static bool HasStrayAddress(ParseResult parsed)
    {
        string previous = "";
        foreach (var token in parsed.Tokens)
        {
            if (token.Value.Contains("://", StringComparison.Ordinal) && previous != AddressOption)
            {
                return true;
            }

            previous = token.Value;
        }

        return false;
    }

    private static bool IsName(string word) => word.All(c => char.IsAsciiLetter(c) || c == '-');

    private static string OnOneLine(ParseError error) =>
        error.Message.ReplaceLineEndings(" ").Replace("\t", "", StringComparison.Ordinal);
}
