using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Coordinator.Network;
using Chorus.Methods.Admm;
using Chorus.Methods.Design;
using Chorus.Methods.Refinement;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Mqtt;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;
using Chorus.Sites;
using Chorus.Sites.Local;

namespace Chorus.Cli.Commands;

/// <summary><c>chorus design</c>: gains and their proof, by boards that are played here or by a site's own.</summary>
internal sealed class DesignCommand
{
    private const string Example = "Example: chorus design plant.json --out design.json";

    /// <summary>In the order of <see cref="DesignMethod"/>.</summary>
    private static readonly string[] MethodNames = ["auto", "admm", "interior", "admm-plain"];

    private readonly Argument<string?> plantFile = new("PLANT")
    {
        Description = "The plant file.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string> site = CommonOptions.Site(required: false);
    private readonly Option<bool> cold = new("--cold")
    {
        Description = "On a site, do not start ADMM where the boards' last run ended.",
    };

    private readonly Option<string> output = CommonOptions.Out("Where to write the design.", "DESIGN", required: false);
    private readonly Option<string> report = CommonOptions.Report();
    private readonly Option<string> method =
        CommonOptions.Choice(
            "--method", "auto is interior, or ADMM with --warm and on a site where that is faster.", MethodNames);

    private readonly Option<string> transport =
        CommonOptions.Choice("--transport", "Both give the same bits.", "mqtt", "memory");

    private readonly Option<string> broker = new("--broker")
    {
        Description = "A broker to use in place of the embedded one.",
        HelpName = "mqtt://HOST:PORT",
    };

    private readonly Option<string> warmFile = new("--warm")
    {
        Description = "Start ADMM from this file if it exists, and keep its end there.",
        HelpName = "FILE",
    };

    private readonly Option<double?> memory = CommandOptions.Number(
        "--memory-mb",
        "MIB",
        $"Each board's budget for the solver. [default: {Limits.DefaultBoardMebibytes}]",
        least: 1,
        most: Limits.MostBoardMebibytes,
        whole: true);

    private readonly Option<double?> timeout = CommandOptions.Number(
        "--timeout", "S", "How long a peer or the broker may stay silent. [default: 20]", least: 1, most: 86_400);

    private readonly Option<bool> refine = new("--refine")
    {
        Description =
            "Go on to lower the true cost, as far as the boards can prove. Ctrl-C keeps the best gains so far.",
    };

    private readonly Option<double?> sampleAge = CommandOptions.Number(
        "--sample-age",
        "S",
        "The sample age that --refine keeps. [default: what a site's boards need, or a quarter of the design's]",
        least: 1e-9,
        most: 1e9);

    private readonly ProgressPrinter printer = new();

    public static Command Create()
    {
        var own = new DesignCommand();
        var command = new Command("design", $"Design gains and prove them. {Example}")
        {
            own.plantFile, own.site, own.output, own.report, own.refine, own.sampleAge, own.method, own.cold,
            own.transport, own.broker, own.warmFile, own.memory, own.timeout,
        };
        command.SetAction((parsed, cancel) => Task.FromResult(own.Run(parsed, cancel)));
        return command;
    }

    private static int Finish(ParseResult parsed, DesignResult design, List<Traffic>? traffic, string? writtenTo)
    {
        return parsed.Finish(design.Status == DesignStatus.Certified, Json, page =>
        {
            DesignText.Write(page, design, writtenTo);
            if (traffic is [.. var boards, var supervisor])
            {
                page.WriteLine(
                    $"A board sent {boards.Average(b => b.Messages):F0} messages and "
                    + $"{boards.Average(b => b.Bytes) / 1e3:F0} kB on average, and at most "
                    + $"{boards.Max(b => b.Messages)} and {boards.Max(b => b.Bytes) / 1e3:F0} kB; "
                    + $"the supervisor {supervisor.Messages} and {supervisor.Bytes / 1e3:F0} kB.");
            }
        });

        byte[] Json() => DesignFile.Write(design, traffic is null ? null : run => Traffic.Write(run, traffic));
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string? plantPath = parsed.GetValue(plantFile);
        string? outPath = parsed.GetValue(output);
        using var file = CommonOptions.Open(outPath, plantPath);
        using var reportFile = CommonOptions.Open(parsed.GetValue(report), plantPath, outPath);
        var refinement = Refinement(parsed, file, cancel);
        var folder = parsed.GetValue(site) is { } sitePath ? SiteFolder.Open(sitePath) : null;

        if (folder is not null && plantPath is null)
        {
            var design = OnSite(parsed, folder, refinement, cancel);
            file?.CommitDesign(design);
            reportFile?.CommitReport(new Report(folder.Plan.Graph.Topology, design) { Steps = printer.Steps });
            return Finish(parsed, design, traffic: null, outPath ?? folder.LastDesign);
        }

        if (folder is null && plantPath is not null)
        {
            var plant = PlantFile.Read(plantPath);
            var (design, traffic) = OnThisPc(parsed, plant, refinement, cancel);
            file?.CommitDesign(design);
            reportFile?.CommitReport(new Report(plant.Topology, design) { Plant = plant, Steps = printer.Steps });
            return Finish(parsed, design, traffic, outPath);
        }

        throw ChorusException.BadInput($"Name either a plant file or --site. {Example}");
    }

    private DesignOptions Options(ParseResult parsed)
    {
        int chosen = Array.IndexOf(MethodNames, parsed.GetValue(method) ?? MethodNames[0]);
        return new DesignOptions((DesignMethod)chosen) { Progress = printer.Show };
    }

    private RefinementOptions? Refinement(ParseResult parsed, OutputFile? file, CancellationToken cancel)
    {
        double? age = parsed.GetValue(sampleAge);
        if (!parsed.GetValue(refine))
        {
            return age is null ? null : throw ChorusException.BadInput("--sample-age goes with --refine.");
        }

        cancel.Register(() => ProgressPrinter.Say("Ending with the best proven gains so far."));
        return new RefinementOptions
        {
            Needs = age is { } seconds ? [new AgeNeed(seconds, AsWired: false)] : [],
            Progress = printer.Sometimes,
            Keep = best => file?.Checkpoint(DesignFile.Write(best)),
        };
    }

    private DesignResult OnSite(
        ParseResult parsed, SiteFolder folder, RefinementOptions? refinement, CancellationToken cancel)
    {
        Option[] forThisPc = [transport, broker, warmFile, memory, timeout];
        if (Array.Find(forThisPc, option => parsed.GetResult(option) is not null) is { } needless)
        {
            throw ChorusException.BadInput(
                $"{needless.Name} does not go with --site, whose files set the broker, the memory and the time-out.");
        }

        var options = Options(parsed) with { StartWarm = !parsed.GetValue(cold) };
        return SiteDesign.Run(folder, options, refinement, ProgressPrinter.Log, cancel).GetAwaiter().GetResult();
    }

    private LocalDesignResult OnThisPc(
        ParseResult parsed, Plant plant, RefinementOptions? refinement, CancellationToken cancel)
    {
        var address = parsed.GetValue(broker) is { } url ? BrokerAddress.Parse(url) : null;
        string? warmPath = parsed.GetValue(warmFile);
        var lastEnd = File.Exists(warmPath) ? WarmFile.Read(warmPath) : null;
        using var nextWarmFile = CommonOptions.Open(warmPath, parsed.GetValue(output));

        var options = Options(parsed) with
        {
            PrefersAdmm = warmPath is not null,
            Warm = lastEnd ?? new WarmState(),
            StartWarm = lastEnd is not null,
        };
        var design = new LocalDesign(plant, options, ProgressPrinter.Log)
        {
            Broker = address,
            Refinement = refinement,
            BoardMebibytes = (int)(parsed.GetValue(memory) ?? Limits.DefaultBoardMebibytes),
            Silence = TimeSpan.FromSeconds(parsed.GetValue(timeout) ?? RunDirector.DefaultSilence.TotalSeconds),
            Transport = parsed.GetValue(transport) switch
            {
                "mqtt" => Transport.Mqtt,
                "memory" => Transport.Memory,
                _ => Transport.Default,
            },
        };
        var result = design.Run(cancel).GetAwaiter().GetResult();
        nextWarmFile?.Commit(WarmFile.Write(options.Warm));
        return result;
    }
}
