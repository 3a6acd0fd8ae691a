using System.CommandLine;
using System.CommandLine.Parsing;
using Chorus.Model.Files;

namespace Chorus.CommandLine;

/// <summary>Options that both programs have.</summary>
internal static class CommandOptions
{
    public static readonly Option<bool> Json = new("--json") { Description = "Print one JSON document on standard output.", Recursive = true };

    /// <summary>A number with a decimal point: "0,5" must not pass as five.</summary>
    public static Option<double?> Number(string name, string helpName, string description, double least, double most, bool whole = false) => new(name)
    {
        Description = description,
        HelpName = helpName,
        CustomParser = result => result.Tokens is [{ Value: var typed }] && MatrixText.TryNumber(typed, out double value) && value >= least && value <= most
            && (!whole || double.IsInteger(value))
            ? value
            : Refuse(result, $"{name}: expected a {(whole ? "whole " : "")}number from {least} to {most}{(whole ? "" : ", with a decimal point")}."),
    };

    private static double? Refuse(ArgumentResult result, string message)
    {
        result.AddError(message);
        return null;
    }
}
