using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Measuring;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Commissioning;

/// <summary>Tells the operator's other programs, such as a live page, how a design goes.</summary>
internal sealed class DesignNews(IOutbox outbox, ulong design)
{
    /// <summary>After this many steps only one in ten is told.</summary>
    private const int FirstSteps = 300;
    private const int Thinning = 10;

    private DesignStep last = new(Method: "", Iteration: 0, Residual: null, Gap: null, Cost: null, Outcome: null);

    public void Tell(Progress step)
    {
        last = new DesignStep(
            step.Method, step.Iteration, Finite(step.Residual), Finite(step.Gap), Finite(step.Cost), Outcome: null);
        if (step.Iteration <= FirstSteps || step.Iteration % Thinning == 0)
        {
            Send(last);
        }
    }

    public void TellOutcome(DesignResult result) =>
        Send(last with { Cost = Finite(result.CostBound), Outcome = DesignFile.Name(result.Status) });

    public void TellFailure(string reason) => Send(last with { Cost = null, Outcome = reason });

    private static double? Finite(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    private void Send(DesignStep step) => outbox.Send(NodeName.Operator, new ProgressPacket(design, step).Pack());
}
