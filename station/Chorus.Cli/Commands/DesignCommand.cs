using System.CommandLine;
using System.Diagnostics;
using Chorus.Analysis.Runs;
using Chorus.CommandLine;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Methods.Admm;
using Chorus.Methods.Design;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Protocol.Mqtt;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;
using Chorus.Sites;
using Chorus.Sites.Local;

namespace Chorus.Cli.Commands;

internal sealed class DesignCommand
{
    private static readonly string[] Methods = ["auto", "admm", "interior", "admm-plain"];

    private readonly Argument<string?> plantFile = new("PLANT") { Description = "The plant file.", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string> site = CommonOptions.Site(required: false);
    private readonly Option<bool> cold = new("--cold") { Description = "On a site, do not start ADMM where the boards' last run ended." };
    private readonly Option<string> output = CommonOptions.Out("Where to write the design.", "DESIGN", required: false);
    private readonly Option<string> report = CommonOptions.Report();
    private readonly Option<string> method = CommonOptions.Choice("--method", "auto runs ADMM, and the interior method if that stalls.", Methods);
    private readonly Option<string> transport = CommonOptions.Choice("--transport", "Both give the same bits.", "mqtt", "memory");
    private readonly Option<string> broker = new("--broker") { Description = "A broker to use in place of the embedded one.", HelpName = "mqtt://HOST:PORT" };
    private readonly Option<string> warmFile = new("--warm")
    {
        Description = "Start ADMM from this file if it exists, and keep its end there.",
        HelpName = "FILE",
    };
    private readonly Option<double?> memory = CommandOptions.Number(
        "--memory-mb", "MIB", $"Each board's budget for the solver. [default: {Limits.DefaultBoardMebibytes}]", 1, Limits.MostBoardMebibytes, whole: true);
    private readonly Option<double?> timeout = CommandOptions.Number(
        "--timeout", "S", "How long a peer or the broker may stay silent. [default: 20]", 1, 86_400);

    public static Command Create()
    {
        var c = new DesignCommand();
        var command = new Command("design", "Design gains and prove them. Example: chorus design plant.json --out design.json")
        {
            c.plantFile, c.site, c.cold, c.output, c.report, c.method, c.transport, c.broker, c.warmFile, c.memory, c.timeout,
        };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string? plantPath = parsed.GetValue(plantFile), outPath = parsed.GetValue(output);
        using var file = CommonOptions.Open(outPath, plantPath);
        using var reportFile = CommonOptions.Open(parsed.GetValue(report), plantPath, outPath);
        var printer = new ProgressPrinter();
        var options = new DesignOptions((DesignMethod)Array.IndexOf(Methods, parsed.GetValue(method) ?? Methods[0])) { Progress = printer.Show };
        var files = parsed.GetValue(site) is { } folder ? SiteFolder.Open(folder) : null;
        if ((files is null) == (plantPath is null))
        {
            throw ChorusException.BadInput("Name either a plant file or --site. Example: chorus design plant.json --out design.json");
        }

        if (files is not null
            && Array.Find<Option>([transport, broker, warmFile, memory, timeout], option => parsed.GetResult(option) is not null) is { } needless)
        {
            throw ChorusException.BadInput($"{needless.Name} does not go with --site, whose files set the broker, the memory and the time-out.");
        }

        var plant = plantPath is null ? null : PlantFile.Read(plantPath);
        var (design, traffic) = plant is not null ? OnThisPc(parsed, plant, options, cancel)
            : (OnSite(files ?? throw new UnreachableException(), options with { StartWarm = !parsed.GetValue(cold) }, cancel).GetAwaiter().GetResult(), null);

        byte[] json = DesignFile.Write(design);
        file?.Commit(json);
        reportFile?.CommitReport(
            new Report(plant?.Topology ?? files?.Plan.Graph.Topology ?? throw new UnreachableException(), design)
            {
                Plant = plant,
                Steps = printer.Steps
            });
        outPath ??= files?.LastDesign;
        return parsed.Finish(
            design.Status == DesignStatus.Certified, () => traffic is null ? json : DesignFile.Write(design, run => Traffic.Write(run, traffic)), page =>
        {
            DesignText.Write(page, design, outPath);
            if (traffic is [.. var boards, var supervisor])
            {
                page.WriteLine(
                    $"A board sent {boards.Average(b => b.Messages):F0} messages and {boards.Average(b => b.Bytes) / 1e3:F0} kB on average, and at most "
                    + $"{boards.Max(b => b.Messages)} and {boards.Max(b => b.Bytes) / 1e3:F0} kB; "
                    + $"the supervisor {supervisor.Messages} and {supervisor.Bytes / 1e3:F0} kB.");
            }
        });
    }

    private static async Task<DesignResult> OnSite(SiteFolder files, DesignOptions options, CancellationToken cancel)
    {
        await using var site = await Operator.Connect(files.Plan, files.Link, ProgressPrinter.Log, cancel);
        await BrokerRun.WarnOfStall(site.Link, ProgressPrinter.Log);
        var clock = Stopwatch.StartNew();
        var design = (await site.Direct(new DesignSupervisor(files.Plan.Graph, options), cancel)).Result with { SolveSeconds = clock.Elapsed.TotalSeconds };
        OutputFile.Write(files.LastDesign, DesignFile.Write(design));
        return design;
    }

    private (DesignResult Design, List<Traffic>? Traffic) OnThisPc(ParseResult parsed, Plant plant, DesignOptions options, CancellationToken cancel)
    {
        var address = parsed.GetValue(broker) is { } url ? BrokerAddress.Parse(url) : null;
        bool inMemory = InMemory(parsed.GetValue(transport), address, plant);
        string? warmPath = parsed.GetValue(warmFile);
        var warm = File.Exists(warmPath) ? WarmFile.Read(warmPath) : new WarmState();
        using var nextWarm = CommonOptions.Open(warmPath, parsed.GetValue(output));

        var clock = Stopwatch.StartNew();
        var graph = new Decomposition(plant.Topology);
        var placement = new Placement(graph);
        placement.RequireWithin((int)(parsed.GetValue(memory) ?? Limits.DefaultBoardMebibytes));
        long total = 0, most = 0;
        foreach (var host in placement.Hosts)
        {
            (total, most) = (total + host.WorkspaceBytes, Math.Max(most, host.WorkspaceBytes));
        }

        ProgressPrinter.Say(
            $"{Wording.Count(plant.Subsystems.Count, "subsystem")} in {Wording.Count(graph.Cliques.Count, "clique")}; "
            + $"a board's solver needs at most {most} bytes.");
        if (total > Limits.Mebibyte * 512 && total > GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2)
        {
            throw ChorusException.BadInput(
                $"The boards' solvers need {total / Limits.Mebibyte} MiB together, more than half of this PC's memory. Design on a site.");
        }

        var supervisor = new DesignSupervisor(graph, options with { Warm = warm, StartWarm = File.Exists(warmPath) });
        List<Traffic>? traffic = null;
        if (inMemory)
        {
            MemoryRun.Run(plant, supervisor, warm, cancel: cancel);
        }
        else
        {
            var silence = parsed.GetValue(timeout) is { } seconds ? TimeSpan.FromSeconds(seconds) : RunDirector.DefaultSilence;
            traffic = OverMqtt(plant, supervisor, placement, address, warm, silence, cancel).GetAwaiter().GetResult();
        }

        nextWarm?.Commit(WarmFile.Write(warm));
        return ((supervisor.Result with { SolveSeconds = clock.Elapsed.TotalSeconds }).WithTrueCost(plant), traffic);
    }

    private static bool InMemory(string? transport, BrokerAddress? address, Plant plant)
    {
        if (transport == "memory")
        {
            return address is null ? true : throw ChorusException.BadInput("--transport memory uses no broker; leave out one of the two options.");
        }

        if (plant.Subsystems.Count > BrokerRun.MostBoards)
        {
            ProgressPrinter.Say(transport is null && address is null
                ? $"More than {BrokerRun.MostBoards} boards: the roles run in memory, with the same result."
                : throw ChorusException.BadInput(
                    $"One PC plays at most {BrokerRun.MostBoards} boards on a broker. Use --transport memory, which gives the same result."));
        }

        return plant.Subsystems.Count > BrokerRun.MostBoards;
    }

    private static async Task<List<Traffic>> OverMqtt(
        Plant plant, Supervisor supervisor, Placement placement, BrokerAddress? address, WarmState warm, TimeSpan silence, CancellationToken cancel)
    {
        if (address is not null)
        {
            return await BrokerRun.Run(plant, supervisor, placement, address, warm, silence, ProgressPrinter.Log, cancel);
        }

        await using var embedded = await EmbeddedBroker.Start();
        return await BrokerRun.Run(plant, supervisor, placement, embedded.Address, warm, silence, ProgressPrinter.Log, cancel);
    }
}
