using System.CommandLine;
using Chorus.Analysis;
using Chorus.Analysis.Baselines;
using Chorus.Analysis.Runs;
using Chorus.CommandLine;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

internal static class CompareCommand
{
    public static Command Create()
    {
        var plantFile = new Argument<string?>("PLANT") { Description = "The plant file.", Arity = ArgumentArity.ZeroOrOne };
        var chains = CommandOptions.Number(
            "--chains", "N", "In place of a plant: the paper's Table I, on this many random five-node chains.", 1, 100_000, whole: true);
        var seed = CommandOptions.Number("--seed", "N", "Of the first chain. [default: 1]", 0, 1e9, whole: true);
        var report = CommonOptions.Report();
        var command = new Command("compare", "Set the design beside the paper's baselines and centralized LQR. Example: chorus compare plant.json") { plantFile,
            chains, seed, report };
        command.SetAction((parsed, cancel) =>
        {
            string? path = parsed.GetValue(plantFile);
            if ((path is null) == (parsed.GetValue(chains) is null) || (path is null ? parsed.GetValue(report) is not null : parsed.GetValue(seed) is not null))
            {
                throw ChorusException.BadInput("Name either a plant file, with or without --report, or --chains, with or without --seed.");
            }

            using var file = CommonOptions.Open(parsed.GetValue(report), path);
            if (path is null)
            {
                var study = new ChainStudy((int)(parsed.GetValue(chains) ?? 0), (int)(parsed.GetValue(seed) ?? 1), cancel);
                return Task.FromResult(parsed.Finish(yes: true, study.Write, study.Write));
            }

            return Task.FromResult(Run(parsed, PlantFile.Read(path), file, cancel));
        });
        return command;
    }

    private static int Run(ParseResult parsed, Plant plant, OutputFile? report, CancellationToken cancel)
    {
        var (model, printer) = (new WholeModel(plant), new ProgressPrinter());
        var design = InProcess.Design(plant, new DesignOptions { Progress = printer.Show }, cancel);
        var methods = Comparison.Of(model, design.Status == DesignStatus.Certified ? design.LawsFor(plant.Subsystems) : null, printer.Reporter(cancel));
        report?.CommitReport(
            new Report(plant.Topology, design with { TrueCost = methods[0].TrueCost }) { Plant = plant, Steps = printer.Steps, Methods = methods });
        return parsed.Finish(
            yes: true,
            json =>
            {
                json.WriteNumber("format", 1);
                json.WriteString("status", DesignFile.Name(design.Status));
                json.WriteString("method", design.Method);
                json.WriteObject(
                    "methods", () => Array.ForEach(methods, method => json.WriteObject(method.Key, () => json.WriteFinite("trueCost", method.TrueCost))));
            },
            page =>
            {
                page.WriteLine($"{Wording.Printable(plant.Name)}:");
                page.WriteTable([["method", "true cost", "H2 norm", "above LQR"], .. methods.Select(method => method.TrueCost is { } cost
                    ? [method.Name, Table.Figure(cost), $"{Math.Sqrt(cost):G4}",
                        cost / methods[^1].TrueCost - 1 is { } gap && double.IsFinite(gap) ? $"{100 * gap:F1}%" : ""]
                    : new[] { method.Name, "no stable loop" })]);
                page.Write(methods[1..^1].Any(method => method.TrueCost < methods[0].TrueCost)
                    ? "The design minimizes a proven bound; 'chorus refine' lowers its true cost.\n" : "");
                design.Notes.ToList().ForEach(page.WriteLine);
            });
    }
}
