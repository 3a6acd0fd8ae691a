using System.CommandLine;
using System.Text;
using System.Text.Json;
using Chorus.CommandLine;
using Chorus.Fmi;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Pages;

namespace Chorus.Cli.Commands;

/// <summary>The arguments and the ending that many commands have.</summary>
internal static class CommonOptions
{
    public static Argument<string> Plant() => new("PLANT") { Description = "The plant file." };

    public static Argument<string> Example() => new("EXAMPLE")
    {
        Description = $"One of {string.Join(", ", Examples.Names)}.",
        DefaultValueFactory = _ => "pendulums",
    };

    public static Option<string> Design() => new("--design")
    {
        Description = "The design file.",
        HelpName = "DESIGN",
        Required = true,
    };

    public static Option<string> Site(bool required) => new("--site")
    {
        Description = "The site's folder, or its operator's.",
        HelpName = "SITE",
        Required = required,
    };

    public static Option<string> Fmu() => new("--fmu")
    {
        Description = $"An FMI 2.0 co-simulation FMU to stand for the plant. {FmuFile.Trust}",
        HelpName = "FILE.fmu",
    };

    public static FmuFile? AsFmu(string? path) =>
        path is null ? null : new FmuFile(path, Program.Self(FmuHostCommand.Name));

    public static Option<double?> Seed() =>
        CommandOptions.Number(
            "--seed",
            "N",
            "For the initial state and the noise. [default: 1]",
            int.MinValue,
            int.MaxValue,
            whole: true);

    public static Option<string> Report(string content = "the graph, costs, poles, gains and responses") =>
        new("--report")
        {
            Description = $"Write a page with {content}.",
            HelpName = "FILE.html",
        };

    public static Option<string> Out(string what, string name, bool required = true) => new("--out")
    {
        Description = what,
        HelpName = name,
        Required = required,
    };

    public static Option<string> Choice(string name, string description, params string[] choices)
    {
        var option = new Option<string>(name)
        {
            Description = $"{description} [default: {choices[0]}]",
            HelpName = string.Join('|', choices),
        };
        option.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: var typed }] && !choices.Contains(typed))
            {
                result.AddError($"{name}: {Wording.Quote(typed)} is not known. {Wording.Suggest(typed, choices)}");
            }
        });
        return option;
    }

    /// <summary>
    /// Opens an output before the work, so that a bad path costs no time. It must not be one of the command's inputs.
    /// </summary>
    public static OutputFile? Open(string? path, params string?[] inputs) =>
        path is null ? null : new OutputFile(NotAnInput(path, inputs));

    public static void CommitReport(this OutputFile file, Report report)
    {
        ProgressPrinter.Say("Drawing the report.");
        file.Commit(report.ToHtml());
    }

    public static string NotAnInput(string path, params string?[] inputs)
    {
        if (inputs.Any(input => IsSameFile(input, path)))
        {
            throw ChorusException.BadInput($"{path}: writing here would overwrite an input of this command.");
        }

        return path;
    }

    /// <summary>Prints the result for a script or for a person, and returns the exit code.</summary>
    /// <param name="next">What to do next, where that depends on the result.</param>
    public static int Finish(
        this ParseResult parsed, bool yes, Action<Utf8JsonWriter> json, Action<TextWriter> text, string? next = null) =>
        parsed.Finish(yes, () => JsonOutput.Object(json), text, next);

    public static int Finish(
        this ParseResult parsed, bool yes, Func<byte[]> json, Action<TextWriter> text, string? next = null)
    {
        if (parsed.GetValue(CommandOptions.Json))
        {
            CommandRunner.Print(json());
        }
        else
        {
            using var page = new StringWriter { NewLine = "\n" };
            text(page);
            if (yes && (next ?? NextStep.After(parsed)) is { } step)
            {
                page.WriteLine($"Next: {step}");
            }

            CommandRunner.Print(Encoding.UTF8.GetBytes(page.ToString()));
        }

        return (int)(yes ? ExitCode.Done : ExitCode.No);
    }

    public static int Written(this ParseResult parsed, string path) =>
        parsed.Finish(
            yes: true,
            json => json.WriteString("written", path),
            page => page.WriteLine($"Written to {path}."));

    private static bool IsSameFile(string? first, string second) =>
        first is { Length: > 0 } && second.Length > 0 && Path.GetFullPath(first) == Path.GetFullPath(second);
}
