using Chorus.Board;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Io.Config;
using Chorus.Methods.Interior;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Storage;

namespace Chorus.Sites;

/// <summary>The operator's folder of a site: its site file, and the plant's graph without any model.</summary>
public sealed record SiteFolder(string Folder, LinkSettings Link, SitePlan Plan)
{
    public const int Format = 1;
    public const string SiteFile = "site.toml";

    private const double LeastSilenceSeconds = 1;
    private const double MostSilenceSeconds = 86_400;

    /// <summary>Where a design on this site is kept.</summary>
    public string LastDesign => Path.Combine(Folder, "design.json");

    private string JournalFolder => Path.Combine(Folder, "journal");

    /// <param name="path">The site, or its operator's folder.</param>
    public static SiteFolder Open(string path)
    {
        string folder = Find(path);
        var topology = GraphFile.Read(Path.Combine(folder, GraphFile.Name));
        return Open(folder, topology);
    }

    /// <summary>The site's choices, applied to a plant's own graph.</summary>
    public static SiteFolder Open(string path, Plant plant) => Open(Find(path), plant.Topology);

    public static SiteFolder Open(string folder, Topology topology)
    {
        return TomlFile.Read(Path.Combine(folder, SiteFile), Format, file =>
        {
            var plan = ReadPlan(file, topology);
            var link = BoardFile.ReadLink(file.Table("broker"), NodeName.Operator);
            return new SiteFolder(folder, link, plan);
        });
    }

    /// <summary>
    /// Reads the broker alone, so that a mistake elsewhere in the site's files cannot stand in the way of a stop.
    /// </summary>
    public static LinkSettings ReadLink(string path)
    {
        var broker = TomlFile.ReadTable(Path.Combine(Find(path), SiteFile), "broker");
        return BoardFile.ReadLink(broker, NodeName.Operator);
    }

    /// <summary>Whether a folder of board files belongs to a site that asks for a proof as wired.</summary>
    public static bool RequiresWiredProof(string path) =>
        File.Exists(Path.Combine(path, NodeName.Operator, SiteFile)) && Open(path).Plan.RequiresWiredProof;

    public FolderDisk OpenJournal() => new(JournalFolder, "another chorus command");

    /// <summary>Why the journal cannot be used; null if it can, or if another command has it.</summary>
    public string? JournalProblem()
    {
        try
        {
            if (Directory.Exists(JournalFolder))
            {
                _ = new Journal(new FolderReader(JournalFolder));
            }

            return null;
        }
        catch (Exception e) when (e is ChorusException or IOException or UnauthorizedAccessException)
        {
            return FolderDisk.IsHeld(JournalFolder) ? null : e.Message;
        }
    }

    private static string Find(string path)
    {
        string folder = File.Exists(Path.Combine(path, SiteFile)) ? path : Path.Combine(path, NodeName.Operator);
        if (!File.Exists(Path.Combine(folder, SiteFile)))
        {
            throw ChorusException.BadInput(
                $"{path}: this is not a site; it has no {NodeName.Operator}/{SiteFile}. 'chorus provision' makes one.");
        }

        return folder;
    }

    private static SitePlan ReadPlan(TomlFile file, Topology topology)
    {
        var graph = new Decomposition(topology);
        var assignments = file.Tables("place")
            .ConvertAll(table => new Assignment(table.Texts("members"), table.Text("node")));
        bool stopAll = file.Root.Choice("on_trip", ["stop-all", "stop-board"], "stop-all") == "stop-all";
        double silenceSeconds = file.Root.Number(
            "silence_seconds", LeastSilenceSeconds, MostSilenceSeconds, RunDirector.DefaultSilence.TotalSeconds);
        var placement = new Placement(graph, assignments);
        return new SitePlan(graph, placement, stopAll, TimeSpan.FromSeconds(silenceSeconds))
        {
            ForSweeps = ReadMerged(file.Root, topology, assignments) ?? placement,
            SharesClosedLoops = file.Root.Flag("share_closed_loops", true),
            Loss = ReadLossPolicy(file.Root),
            RequiresWiredProof = file.Root.Choice("on_unproven_wiring", ["warn", "refuse"], "warn") == "refuse",
        };
    }

    /// <summary>Null unless the site allows merging. A clique that the user has placed stays as it is.</summary>
    private static Placement? ReadMerged(TomlSection root, Topology topology, List<Assignment> assignments)
    {
        double mebibytes = root.Number("merge_cliques_mb", 0, Limits.MostBoardMebibytes, 0);
        if (mebibytes == 0)
        {
            return null;
        }

        var merger = new CliqueMerger((long)(mebibytes * Limits.Mebibyte))
        {
            Kept = assignments.ConvertAll(assignment => assignment.Key),
        };
        return new Placement(new Decomposition(topology, merger.Choose), assignments);
    }

    private static LossPolicy ReadLossPolicy(TomlSection root)
    {
        double timeoutSeconds = root.Number(
            "peer_timeout_seconds",
            LossPolicy.LeastTimeoutSeconds,
            LossPolicy.MostTimeoutSeconds,
            LossPolicy.Default.TimeoutSeconds);
        return new LossPolicy(
            timeoutSeconds,
            DriveBesideSilentPeer: root.Choice("on_silent_peer", ["stop", "drive"], "stop") == "drive",
            StopWithoutBroker: root.Choice("on_lost_broker", ["drive", "stop"], "drive") == "stop");
    }
}
