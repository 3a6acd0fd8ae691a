using Chorus.Analysis.Runs;
using Chorus.Board;
using Chorus.Hil.Emulation;
using Chorus.Io.Serial;
using Chorus.Methods.Admm;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;
using Chorus.Simulation.Sites;
using Chorus.Sites;
using Chorus.Storage;

namespace Chorus.Tests.Formats;

/// <summary>
/// What a release has stored or sent must stay readable. The samples are never edited; a new format gets a new folder.
/// </summary>
public class FormatTests
{
    [Theory]
    [InlineData("design.json", false)]
    [InlineData("whole-model.json", true)]
    public void DesignsStillFitTheirPlantAndProveTheirAge(string file, bool isSealed)
    {
        var plant = PlantFile.Read(Sample("plant.json"));
        var design = DesignFile.Read(Sample(file));
        Assert.Equal((isSealed, 27, "rad/s"), (design.IsSealed, design.Iterations, plant.Subsystems[2].State(1).Unit));
        Assert.Equal(
            design.MaxSampleAgeSeconds, InProcess.ProvenAge(plant, design, trustFile: true, null, Need.Cancel));
        Reference.AssertClose(design.TrueCost ?? 0, InProcess.TrueCost(plant, design), 1e-9);
        Assert.Equal(3, WarmFile.Read(Sample("warm.json")).Entries.Length);
    }

    [Fact]
    public void ASiteItsBoardAndTheirStoresOpenWhole()
    {
        var site = SiteFolder.Open(Sample("site"));
        var board = BoardFile.Read(Sample("site/cart1/board.toml"));
        Assert.Equal(
            ("mqtts://hub.example:8883", 2, true),
            (site.Link.Broker.ToString(), site.Plan.Graph.Cliques.Count, site.Plan.StopWithPeers));
        Assert.Equal(
            (site.Link.Site, 500, 4, 15),
            (board.Link?.Site, board.Loop.RateHz, board.Wiring?.States.Count, board.Wiring?.Inputs[0].Limits.Max));

        var stored = new GainStore(Copy("site/cart1/store")).Current;
        var stagedVersion = stored.Staged?.Gains.Version;
        Assert.Equal(
            (1, 2, 3, "the emergency stop is open", "staged version 3"),
            (stored.Previous?.Version, stored.Confirmed?.Version, stagedVersion, stored.Trip, stored.Log[0].What));
        var designed = DesignFile.Read(Sample("design.json")).Subsystems[0].Law?.Gain;
        Assert.NotNull(designed);
        Assert.Equal(designed.Values, stored.Confirmed?.Law.For(designed.Columns, designed.Rows)?.Gain.Values);
        Assert.Equal(Subsystem.DynamicsOf(board.Model?.Fingerprint() ?? 0), stored.Confirmed?.Model);

        var journal = SiteJson.TryRead(
            new DurableRecord(Copy("site/operator/journal"), "journal").Content, SiteJson.Default.OperatorJournal);
        Assert.Equal(
            (true, stored.Staged?.Gains.Change), (journal?.Confirmed, GainSet.ChangeOf(journal?.Secret ?? "")));
    }

    [Fact]
    public void ADesignOfFormat2CarriesThePlantOnWhichItIsProven()
    {
        var design = DesignFile.Read(Sample("whole-model.json", format: 2));
        Assert.True(design.IsSealed);
        Assert.NotNull(design.WholeModel);
        Assert.Equal(PlantFile.Write(PlantFile.Read(Sample("plant.json"))), PlantFile.Write(design.WholeModel));
        Assert.Equal(
            design.MaxSampleAgeSeconds,
            InProcess.ProvenAge(design.WholeModel, design, trustFile: true, null, Need.Cancel));
    }

    [Fact]
    public void AStoreOfFormat2HasItsPeersAndItsSettings()
    {
        var stored = new GainStore(Copy("store", format: 2)).Current;
        Assert.Equal(["c", "a"], stored.Watch?.Peers ?? []);
        Assert.Equal(LossPolicy.Default, stored.Watch?.Policy);
        Assert.True(stored is { SiteStopped: true, Confirmed.AgeIsPerInput: true });
        Assert.Equal("float32, high-first", stored.ConfirmedSettings?["u1 device output_format"]);
    }

    [Fact]
    public void APlantADesignAGraphAndAStoreKeepTheirObserversIntegralsAndVariants()
    {
        var plant = PlantFile.Read(Sample("plant.json", format: 2));
        var design = DesignFile.Read(Sample("design.json", format: 3));
        var site = SiteFolder.Open(Sample("site", format: 2));
        var stored = new GainStore(Copy("store-with-observer", format: 2)).Current.Confirmed;

        var pump = plant.Subsystems[0];
        Assert.Equal(
            (1, 1, 2, 12.4),
            (pump.Readings, pump.Integrals.Count, pump.Own.Variants.Count, pump.Reading(0).OperatingPoint));

        // The age is at the very edge of what can be proven, which the search finds to 2%.
        double age = InProcess.ProvenAge(plant, design, trustFile: true, null, Need.Cancel);
        Reference.AssertClose(design.MaxSampleAgeSeconds ?? 0, age, 0.02);
        Assert.InRange(InProcess.TrueCost(plant, design) ?? -1, 0, design.CostBound ?? 0);
        Assert.Equal(3, site.Plan.Graph.Nodes[0].DesignStates);
        Assert.Equal(design.Subsystems[0].Law?.A.Values, stored?.Law.For(pump)?.A.Values);
        Assert.Equal((Subsystem.DynamicsOf(pump.Fingerprint()), true), (stored?.Model, stored?.IsProvenAsWired));
    }

    /// <summary>The bytes are worked out by hand from docs/protocol.md.</summary>
    [Fact]
    public void PacketsAndFramesKeepTheirBytes()
    {
        var frame = new MessageFrame(new Message(5, 0, MessageKind.Report, 7, [1]));
        var packet = new Packet(PacketKind.Stream, 0x0102, 300, 4, [frame.Encode()]);
        Assert.Equal(
            "01" + "01" + "0201000000000000" + "AC02" + "04" + "01" + "0E" + "020500110701" + "000000000000F03F",
            Convert.ToHexString(packet.Encode()));

        using var pipe = new Pipe();
        byte[] wire = new byte[32];
        new FrameLink(pipe).Send(FrameKind.Write, 7, FrameOptions.Live, [1]);
        Assert.Equal(
            "00" + "04130702" + "01" + "05803F" + "6066" + "00", Convert.ToHexString(wire, 0, pipe.Read(wire, 0)));
    }

    private static string Sample(string name, int format = 1) =>
        Need.InRepository($"tests/Chorus.Tests/Formats/{format}/{name}");

    private static SimDisk Copy(string folder, int format = 1)
    {
        var disk = new SimDisk(new Random(0));
        Array.ForEach(
            Directory.GetFiles(Sample(folder, format)),
            path => disk.Write(Path.GetFileName(path), File.ReadAllBytes(path)));
        return disk;
    }
}
