using Chorus.Board;
using Chorus.Hil;
using Chorus.Hil.Emulation;
using Chorus.Io.Modbus;
using Chorus.Io.Serial;
using Chorus.Methods.Design;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;
using Chorus.Simulation.Sites;

namespace Chorus.Tests.Protocol;

/// <summary>
/// Seeded damage to sound input. A decoder may refuse it, but must not crash, hang or take much memory.
/// </summary>
public class MalformedInputTests
{
    private const long MostBytes = 4 << 20;

    private readonly Random random = new(1);

    /// <summary>A run must end with a result or with a named failure, and every board must live.</summary>
    [Theory]
    [InlineData("Admm")]
    [InlineData("Interior")]
    public void DamagedPacketsInARun(string method)
    {
        int refused = 0;
        for (int seed = 0; seed < 400; seed++)
        {
            var run = new SimDesign(Cli.Examples.Plant("four-nodes"), Enum.Parse<DesignMethod>(method), seed);
            int countdown = random.Next(seed % 2 == 0 ? 8 : 150);
            run.Network.Tamper = packet =>
            {
                bool isDue = countdown == 0;
                countdown--;
                return isDue ? Packet.TryDecode(Mutation.Of(packet.Encode(), random)) ?? packet : packet;
            };
            Exception? failure = null;
            Assert.InRange(Reference.Allocated(() => failure = Record.Exception(run.Run)), 0, 100 * MostBytes);
            if (failure is not null)
            {
                var refusal = Assert.IsType<ChorusException>(failure);
                refused += refusal.Code == ExitCode.Done ? 0 : 1;
            }
        }

        Assert.InRange(refused, 40, 400);
    }

    [Fact]
    public void DamagedCommandsAndStates()
    {
        using var bench = new Bench(Agent.ControllerTests.Board, 3, []);
        var outbox = new LastReply();
        var store = new GainStore(new SimDisk(random));
        var node = new BoardNode(bench.Board, bench.Controller, store, "boot", outbox, _ => { });
        bench.Tick(50);
        Send(SiteJson.Write(new SiteCommand(Verb.Status), SiteJson.Default.SiteCommand), 0);
        for (ulong i = 1; i < 20_000; i++)
        {
            var status = outbox.Reply?.Status;
            var gains = new GainSet(1, GainSet.ChangeOf("s"), status?.Model ?? "", ControlLaw.FromRows(1, 2, 3), [], 1);
            var command = new SiteCommand((Verb)random.Next(10))
            {
                Challenge = status?.Challenge,
                Since = status?.Challenge,
                Change = random.Next(2) == 0 ? GainSet.ChangeOf("s") : status?.Standing.Change,
                Secret = "s",
                Seconds = 0.05,
                Staged = new StagedGains(gains, random.Next(2) == 0),
            };
            Send(Mutation.Of(SiteJson.Write(command, SiteJson.Default.SiteCommand), random), i);
            byte[] standing = Mutation.Of(SiteJson.Write(node.Standing, SiteJson.Default.Standing), random);
            node.Handle(new StateArrived("peer", standing), TimeSpan.Zero);
            bench.Tick();
            Assert.InRange(bench.Terminals.Applied(0), -4, 5);
        }

        Assert.InRange(outbox.Reply?.Status.Challenge.Count ?? 0, 200, 20_000);

        void Send(byte[] json, ulong request)
        {
            var packet = new Packet(PacketKind.Command, request, 0, 0, [json]);
            void Deliver() => node.Handle(new PacketArrived(NodeName.Operator, packet), TimeSpan.Zero);
            Assert.InRange(Reference.Allocated(Deliver), 0, MostBytes);
        }
    }

    [Fact]
    public void DamagedFramesAreNeverTakenForOtherValues()
    {
        using var pipe = new Pipe();
        var link = new FrameLink(pipe);
        var values = new double[3];
        var wire = new byte[64];
        link.Send(FrameKind.Sample, 9, FrameOptions.Wide, [1.5, 0, -2]);
        wire = wire[..pipe.Read(wire, 0)];
        for (int i = 0; i < 5000; i++)
        {
            var flood = i % 100 == 0 ? Enumerable.Repeat((byte)i, 10_000) : [];
            pipe.Write([.. Mutation.Of(wire, random), .. flood, .. wire]);
            Assert.NotNull(link.Receive(values, 0));
            do
            {
                Assert.Equal([1.5, 0, -2], values);
            }
            while (link.Receive(values, 0) is not null);
        }

        Assert.InRange(link.Rejected, 3000, long.MaxValue);
    }

    /// <summary>
    /// An answer to function 4 with one register. TCP has no checksum, so only its framing is tested.
    /// </summary>
    [Theory]
    [InlineData(false, "110402000AF8F4")]
    [InlineData(true, "000100000005110402000A")]
    public void DamagedModbusAnswers(bool tcp, string sound)
    {
        Assert.Equal((null, "000A"), Read(Convert.FromHexString(sound)));
        var results = Enumerable.Range(0, 5000)
            .Select(_ => Read(Mutation.Of(Convert.FromHexString(sound), random)))
            .ToList();
        Assert.InRange(results.Count(result => result.Problem is not null), 2500, 5000);
        Assert.All(results, result => Assert.True(tcp || result.Problem is not null || result.Registers == "000A"));

        (string? Problem, string Registers) Read(byte[] answer)
        {
            using var line = new Answering(answer);
            return (new ModbusClient(line, new LineSettings("", 9600, default, 1, 1000, false), 0x11, tcp)
                .Read(ModbusClient.ReadInput, 8, 1, out var registers), Convert.ToHexString(registers));
        }
    }

    [Fact]
    public void ADamagedStoreOpensWholeOrIsRefused()
    {
        for (int i = 0; i < 3000; i++)
        {
            var disk = new SimDisk(random);
            BoardTemplate.Preload(disk, Catalogue.Plant.Subsystems[0], ControlLaw.FromRows(0.25), 1);
            string[] damaged = (i % 3) switch { 0 => ["gains.a"], 1 => ["gains.b"], _ => ["gains.a", "gains.b"] };
            Array.ForEach(damaged, name => disk.Write(name, Mutation.Of(disk.Read(name) ?? [], random)));
            var failure = Record.Exception(() =>
            {
                var confirmed = new GainStore(disk).Current.Confirmed;
                Assert.Equal([0.25], confirmed?.Law.For(1, 1)?.Gain.Values ?? []);
            });
            Assert.True(failure is null || (damaged.Length == 2 && failure is ChorusException), failure?.ToString());
        }
    }

    private sealed class Answering(byte[] answer) : Line
    {
        private readonly Pipe pipe = new();

        public override bool IsPhysical => false;

        public override int Read(Span<byte> buffer, int milliseconds) => pipe.Read(buffer, 0);

        public override bool Write(ReadOnlySpan<byte> bytes) => pipe.Write(answer);

        public override void Dispose() => pipe.Dispose();
    }
}
