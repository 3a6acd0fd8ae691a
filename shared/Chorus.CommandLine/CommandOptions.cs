using System.CommandLine;
using System.CommandLine.Parsing;
using Chorus.Model.Files;

namespace Chorus.CommandLine;

/// <summary>Options that both programs have.</summary>
public static class CommandOptions
{
    public static readonly Option<bool> Json = new("--json")
    {
        Description = "Print one JSON document on standard output.",
        Recursive = true,
    };

    /// <summary>A number with a decimal point: "0,5" must not pass as five.</summary>
    public static Option<double?> Number(
        string name,
        string helpName,
        string description,
        double least,
        double most,
        bool whole = false)
    {
        return new Option<double?>(name) { Description = description, HelpName = helpName, CustomParser = Parse };

        double? Parse(ArgumentResult result)
        {
            if (result.Tokens is [var typed] && MatrixText.TryNumber(typed.Value, out double value) && IsAllowed(value))
            {
                return value;
            }

            result.AddError(whole
                ? $"{name}: expected a whole number from {least} to {most}."
                : $"{name}: expected a number from {least} to {most}, with a decimal point.");
            return null;
        }

        bool IsAllowed(double value) => value >= least && value <= most && (!whole || double.IsInteger(value));
    }
}
