using System.Buffers;
using System.Collections.Concurrent;
using Chorus.Coordinator.Network;
using Chorus.Methods.Admm;
using Chorus.Methods.Design;
using Chorus.Methods.Formulation;
using Chorus.Methods.Loops;
using Chorus.Methods.Refinement;
using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;
using Chorus.Sites.Local;

namespace Chorus.Tests.Protocol;

public class PrivacyTests
{
    /// <summary>
    /// Records all that passes a real broker, and looks for every number of every model, as the user gave it and as its
    /// board scales it. Each clique gets a node of its own, so that nothing stays inside a board.
    /// </summary>
    [Theory]
    [InlineData("Admm", false, false, false)]
    [InlineData("Admm", false, true, false)]
    [InlineData("AdmmPlain", false, false, false)]
    [InlineData("Interior", false, false, true)]
    [InlineData("Admm", true, false, false)]
    [InlineData("Interior", true, false, true)]
    public async Task ModelsGoOnlyWhereTheyMust(string method, bool withOutputs, bool relays, bool refines)
    {
        var plant = withOutputs ? Measured(RingWithTails()) : RingWithTails();
        var graph = new Decomposition(plant.Topology);
        var members = graph.Tree.ToDictionary(clique => $"clique{clique.Index}", clique => graph.Names(clique.Members));
        var placement = new Placement(graph, [.. members.Select(clique => new Assignment(clique.Value, clique.Key))]);
        var traffic = new ConcurrentBag<(string To, byte[] Payload)>();
        await using var broker = await EmbeddedBroker.Start();
        broker.Server.InterceptingPublishAsync += e =>
        {
            string receiver = e.ApplicationMessage.Topic.Split('/') is [.., "to", var to, "from", _] ? to : "everyone";
            traffic.Add((receiver, e.ApplicationMessage.Payload.ToArray()));
            return Task.CompletedTask;
        };
        await using var played = new BrokerRun(plant, placement, broker.Address, new Log(_ => { }));
        await played.Connect(new WarmState(), Need.Cancel);
        var options = new DesignOptions(Enum.Parse<DesignMethod>(method)) { RelaysRounds = relays };
        var supervisor = new DesignSupervisor(graph, options);
        Direct(supervisor);
        if (refines)
        {
            var refined =
                new BoardRefinement(graph, (run, _) => Direct(run), new RefinementOptions { IsTimeUp = () => true })
                .Run(supervisor.Result, Need.Cancel);
            Assert.Equal(BoardRefinement.Method, refined.Method);
        }

        var seen = traffic.GroupBy(packet => packet.To)
            .ToDictionary(group => group.Key, group => group.SelectMany(packet => Numbers(packet.Payload)).ToHashSet());
        double unit = plant.Subsystems.Average(s => new LocalSurvey(s.Own).Cost);
        foreach (var s in plant.Subsystems)
        {
            var scaled = new LocalSurvey(s.Own).Whiten(unit).Apply(s.Own);
            string[] own = Receivers(
                s.Own.A, s.Own.B, s.Own.M, s.Own.M.Gram(), s.Own.Q, s.Own.R,
                scaled.A, scaled.B, scaled.Noise, scaled.Q, scaled.R);
            string[] containing = [.. members.Keys.Where(clique => members[clique].Contains(s.Id))];
            Assert.Equal(containing.Length > 1 || method == "Interior" ? [] : containing, own);
            Assert.Empty(s.Outputs is { V: { } v } ? Receivers(v, Defaults.SensorNoiseRoot(s)) : []);

            // The proof of a sample age shows the columns of C that couplings drive, up to a factor.
            Assert.Empty(s.Outputs is { } outputs && !refines ? Receivers(outputs.C) : []);
            Assert.All(s.Incoming, c =>
            {
                string receiver = Assert.Single(Receivers(c.A), to => containing.Contains(to));
                Assert.Contains(c.From, members[receiver]);
            });
            Assert.All(s.Incoming, c => Assert.Single(Receivers(c.A)));
        }

        AssertOperatorHearsOnlyAnswers(traffic);

        void Direct(Supervisor run) =>
            played.Direct(run, placement, RunDirector.DefaultSilence, Need.Cancel).GetAwaiter().GetResult();

        string[] Receivers(params Matrix[] matrices)
        {
            var telling = matrices.SelectMany(matrix => matrix.Values).Where(IsTelling);
            return [.. seen.Keys.Where(to => telling.Any(value => seen[to].Contains(Math.Abs(value))))];
        }

        // Scaling makes some entries 0 or 1 by construction.
        static bool IsTelling(double value) => Math.Abs(value - Math.Round(value)) > 1e-6;
    }

    private static void AssertOperatorHearsOnlyAnswers(IEnumerable<(string To, byte[] Payload)> traffic)
    {
        MessageKind[] answers =
        [
            MessageKind.Survey, MessageKind.Report, MessageKind.Outcome, MessageKind.Gain,
            MessageKind.Complement, MessageKind.Factor, MessageKind.Prediction, MessageKind.Step,
            MessageKind.Greet, MessageKind.Controller, MessageKind.Adopted,
            MessageKind.Tuned, MessageKind.Resolvent, MessageKind.Integrand, MessageKind.Slope,
        ];
        var heard = traffic.Where(packet => packet.To == NodeName.Operator)
            .SelectMany(packet => Packet.TryDecode(packet.Payload)?.Frames ?? [])
            .Select(Frame.Decode)
            .OfType<MessageFrame>()
            .ToList();
        Assert.NotEmpty(heard);
        Assert.All(heard, frame => Assert.Contains(frame.Message.Kind, answers));
    }

    /// <summary>Every eight bytes at every offset, so that the search does not rely on the format.</summary>
    private static IEnumerable<double> Numbers(byte[] bytes) =>
        Enumerable.Range(0, Math.Max(0, bytes.Length - 7)).Select(at => Math.Abs(BitConverter.ToDouble(bytes, at)));

    private static Plant Measured(Plant plant)
    {
        var random = new Random(5);
        return plant.WithEach(s => s with
        {
            Outputs = new Outputs(Plants.Uniform(random, 2, 2), 1e-3 * Plants.Uniform(random, 2, 4).Gram(), []),
        });
    }

    private static Plant RingWithTails()
    {
        var random = new Random(11);
        int[][] sources = [[3, 4], [0], [1], [2], [0], [2]];
        return new Plant("ring", [.. sources.Select((from, i) => new Subsystem(
            $"s{i}",
            new Dynamics(
                Plants.Uniform(random, 2, 2),
                Plants.Uniform(random, 2, 2, 2),
                Plants.Uniform(random, 2, 2),
                Plants.Uniform(random, 2, 3).Gram(),
                Plants.Uniform(random, 2, 4).Gram()),
            [.. from.Select(j => new Coupling($"s{j}", Plants.Uniform(random, 2, 2, 0.3)))]))]);
    }
}
