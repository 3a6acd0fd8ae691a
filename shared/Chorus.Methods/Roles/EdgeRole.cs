using Chorus.Methods.Admm;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>The coordinator of an overlapping edge. The cliques' blocks on the edge must sum to zero, which needs no model.</summary>
internal sealed class EdgeRole(EdgePlan plan, WarmState warm) : Role(plan.Address)
{
    public override async Routine Run()
    {
        EdgeOverlap? overlap = null;
        while (true)
        {
            var command = await Supervisor.Next();
            switch (command.Kind)
            {
                case MessageKind.Admm:
                    var admm = AdmmCommand.Read(command.Read());
                    overlap = new EdgeOverlap(this, plan, admm.Plain);
                    overlap.Start([], admm.Warm ? warm : null);
                    break;
                case MessageKind.Round when overlap is not null:
                    await overlap.Round(RoundCommand.Read(command.Read()));
                    break;
                case MessageKind.Remember when overlap is not null:
                    overlap.Remember(warm);
                    break;
                default:
                    throw new ProtocolException($"An edge cannot act on {command.Kind} now.");
            }
        }
    }

    private sealed class EdgeOverlap(Role role, EdgePlan plan, bool plain) : Overlap(role, plan.Key, plan.Cliques, [plan.Entries], plain)
    {
        protected override async Routine<double[]> UpdateY(double[] v, RoundCommand command, RoundReport report)
        {
            var mean = new double[SlotLength];
            for (int i = 0; i < v.Length; i++)
            {
                mean[i % SlotLength] += v[i] / Slots;
            }

            return [.. v.Select((value, i) => value - mean[i % SlotLength])];
        }
    }
}
