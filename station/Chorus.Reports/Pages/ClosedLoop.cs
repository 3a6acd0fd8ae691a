using System.Numerics;
using Chorus.Analysis;
using Chorus.Analysis.Robustness;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Reports.Pages;

/// <summary>The continuous loop of a plant under a design's gains, as far as the page shows it.</summary>
internal sealed class ClosedLoop
{
    private const int Points = 400;

    /// <summary>A page is written in a moment; for larger loops <c>evaluate</c> gives the margins.</summary>
    private const int MostStatesForMargins = 120;

    /// <summary>The first step of a stiff loop, in time constants of its fastest pole.</summary>
    private const double FirstStiffStep = 0.02;

    /// <summary>The step of a stiff loop doubles whenever the time has grown to this many steps.</summary>
    private const int StepsBeforeDoubling = 30;

    private readonly DesignResult design;
    private readonly WholeLoop loop;

    public ClosedLoop(Plant plant, DesignResult design)
    {
        this.design = design;
        loop = new WholeLoop(plant, design.LawsFor(plant.Subsystems));
        Poles = Spectrum.Eigenvalues(loop.Closed);
        Cost = loop.Cost;
        Robustness = Cost is not null && loop.Model.States <= MostStatesForMargins
            ? LoopRobustness.Of(loop, Poles, _ => { })
            : null;
    }

    public Plant Plant => loop.Plant;

    public LoopRobustness? Robustness { get; }

    public Complex[] Poles { get; }

    /// <summary>Null if the loop is unstable.</summary>
    public double? Cost { get; }

    /// <summary>The response when each state is released from its typical size.</summary>
    /// <remarks>Where the poles span more than two decades, the step doubles as time goes on.</remarks>
    public List<Snapshot> Release()
    {
        double endSeconds = RehearsalDefaults.SettlingSeconds(Poles);
        double fastest = Poles.Max(pole => pole.Magnitude);
        bool isStiff = endSeconds * fastest > Points;
        double stepSeconds = isStiff ? FirstStiffStep / fastest : endSeconds / Points;
        var noInputs = new Matrix(loop.Model.States, 0);
        var transition = SampledModel.Of(loop.Closed, noInputs, null, stepSeconds).A;

        var x = InitialState();
        List<Snapshot> rows = [];
        for (double time = 0; time <= endSeconds; time += stepSeconds)
        {
            rows.Add(InUsersUnits(time, x));
            if (isStiff && time > StepsBeforeDoubling * stepSeconds)
            {
                transition *= transition;
                stepSeconds *= 2;
            }

            x = transition * x;
        }

        // A stiff response goes on a logarithmic axis, which has no place for time zero.
        return isStiff ? rows[1..] : rows;
    }

    /// <summary>The signs alternate between subsystems.</summary>
    private Matrix InitialState()
    {
        var signs = Plant.Subsystems.SelectMany((s, i) => Enumerable.Repeat(i % 2 == 0 ? 1 : -1, s.States));
        return loop.Released([.. RehearsalDefaults.Spread(loop, design).Zip(signs, (size, sign) => sign * size)]);
    }

    private Snapshot InUsersUnits(double seconds, Matrix z)
    {
        var signals = -(loop.K * z);
        double[] states = Array.ConvertAll(loop.PlantStates, i => z[i, 0] * loop.Model.StateUnits[i]);
        double[] inputs = Array.ConvertAll(loop.PlantInputs, i => signals[i, 0] * loop.Model.InputUnits[i]);
        return new Snapshot(seconds, states, inputs, Deviation: 0);
    }
}
