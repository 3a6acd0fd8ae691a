using System.CommandLine;
using System.CommandLine.Parsing;
using Chorus.Coordinator.Commissioning;
using Chorus.Model;

namespace Chorus.Cli;

/// <summary>
/// What usually follows a command that has succeeded, with the user's own files. It never starts a motor without
/// saying so.
/// </summary>
internal static class NextStep
{
    /// <summary>Null where the result itself says what to do.</summary>
    public static string? After(ParseResult parsed)
    {
        string plant = Given(parsed, "PLANT") ?? "PLANT";
        string? site = Given(parsed, "--site");
        string? output = Given(parsed, "--out");
        string design = Given(parsed, "--design") ?? "design.json";
        return parsed.CommandResult.Command.Name switch
        {
            "demo" => "chorus init, for an example to edit, or chorus import for your own model",
            "import" => $"chorus check {output}",
            "check" => $"chorus design {plant} --out design.json",
            "design" when site is not null => $"chorus commission --site {site} --dry-run",
            "design" when output is null => $"chorus design {plant} --out design.json, to keep the gains",
            "design" or "refine" => Rehearse(output),
            "evaluate" => $"chorus certify {plant} --design {design}",
            "compare" when Given(parsed, "PLANT") is not null => $"chorus design {plant} --refine --out design.json",
            "certify" => Rehearse(output ?? design),
            "hil" when Given(parsed, "--boards") is { } boards =>
                $"start the boards, and chorus status --site {boards}",
            "hil" => $"chorus provision {plant} --out site",
            "export" => $"read {output} into the other program",
            "confirm" or "arm" or "set" => $"chorus watch --site {site}",
            "rollback" or "reset" => $"chorus status --site {site}",
            "flight" => $"plot {output}, mend the cause, and chorus reset --site {site}",
            "probe" when IsSet(parsed, "--pulse") => $"chorus design --site {site}",
            "probe" when output is null => $"chorus probe --site {site} --out probe.csv, to fit the model",
            "probe" or "record" => $"chorus identify PLANT --trace {output} --out fitted.json",
            "identify" => $"chorus provision {output} --out SITE, and design again",
            _ => null,
        };

        string Rehearse(string? gains) => $"chorus hil {plant} --design {gains} --lockstep";
    }

    public static string? AfterStatus(ParseResult parsed, SiteView view)
    {
        string? site = Given(parsed, "--site");
        return view switch
        {
            { Silent.Count: > 0 } => "start the silent boards' agents, or 'chorus mock' in their place",
            { IsWell: false } or { AnyPulses: true } => null,
            { AnyInTrial: true } =>
                $"chorus confirm --site {site} to keep these gains, or chorus rollback --site {site}",
            { AnyDrives: true } => $"chorus watch --site {site}",
            { Version: 0 } =>
                $"chorus probe --site {site} --pulse, which moves the drives to check the wiring; "
                + $"then chorus design --site {site}",
            _ => $"chorus arm --site {site}, which starts the motors",
        };
    }

    public static string AfterStop(ParseResult parsed, SiteView view)
    {
        string command = view.Version == 0 ? "commission" : "arm";
        return $"chorus {command} --site {Given(parsed, "--site")}, when it is safe to drive again";
    }

    /// <summary>
    /// An argument or an option, in a form that can be pasted into a shell; null if it was not given.
    /// </summary>
    public static string? Given(ParseResult parsed, string name) =>
        Find(parsed, name) is { Tokens: [var token] } ? Pasteable(token.Value) : null;

    public static string Pasteable(string word)
    {
        string text = Wording.Printable(word);
        bool isPlain = text.All(c => char.IsLetterOrDigit(c) || "_-./:".Contains(c, StringComparison.Ordinal));
        return isPlain ? text : $"'{text.Replace("'", "'\\''", StringComparison.Ordinal)}'";
    }

    private static bool IsSet(ParseResult parsed, string name) =>
        Find(parsed, name) is OptionResult { Implicit: false };

    private static SymbolResult? Find(ParseResult parsed, string name) => parsed.CommandResult.Children.FirstOrDefault(
        result => ((result as OptionResult)?.Option.Name ?? (result as ArgumentResult)?.Argument.Name) == name);
}
