using Chorus.Analysis;

namespace Chorus.Control;

/// <summary>A user's differential equations as a simulator.</summary>
internal sealed class OdeSimulator(PlantDynamics dynamics, double[] initialStates) : ISimulator
{
    private readonly OdeIntegrator integrator = new(dynamics.Invoke, initialStates);

    public void Read(Span<double> states) => integrator.States.CopyTo(states);

    public void Advance(ReadOnlySpan<double> inputs, double seconds) => integrator.Advance(inputs, seconds);
}
