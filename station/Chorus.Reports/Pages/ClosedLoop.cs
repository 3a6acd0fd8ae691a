using System.Numerics;
using Chorus.Analysis;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Reports.Pages;

/// <summary>The continuous loop of a plant under a design's gains, as far as the page shows it.</summary>
internal sealed class ClosedLoop
{
    private const int Points = 400;

    /// <summary>The first step of a stiff loop, in time constants of its fastest pole.</summary>
    private const double FirstStiffStep = 0.02;

    /// <summary>The step of a stiff loop doubles whenever the time has grown to this many steps.</summary>
    private const int StepsBeforeDoubling = 30;

    private readonly DesignResult design;
    private readonly ControlLaw[] laws;
    private readonly Matrix k;

    public ClosedLoop(Plant plant, DesignResult design)
    {
        this.design = design;
        Model = new WholeModel(plant);
        laws = design.LawsFor(plant.Subsystems);
        k = Model.Gain(laws);
        Poles = Spectrum.Eigenvalues(Model.A - Model.B * k);
        Cost = Model.Cost(k);
    }

    public WholeModel Model { get; }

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
        var noInputs = new Matrix(Model.States, 0);
        var transition = SampledModel.Of(Model.A - Model.B * k, noInputs, null, stepSeconds).A;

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
        double[] spread = RehearsalDefaults.Spread(Model, laws, design);
        var x = new double[Model.States];
        for (int s = 0; s < laws.Length; s++)
        {
            double sign = s % 2 == 0 ? 1 : -1;
            for (int i = Model.StateAt[s]; i < Model.StateAt[s + 1]; i++)
            {
                x[i] = sign * spread[i] / Model.StateUnits[i];
            }
        }

        return new Matrix(Model.States, 1, x);
    }

    private Snapshot InUsersUnits(double seconds, Matrix x)
    {
        double[] states = [.. x.Values.Zip(Model.StateUnits, (value, unit) => value * unit)];
        double[] inputs = [.. (k * x).Values.Zip(Model.InputUnits, (value, unit) => -value * unit)];
        return new Snapshot(seconds, states, inputs, Deviation: 0);
    }
}
