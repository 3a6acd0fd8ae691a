using System.Numerics;
using Chorus.Analysis;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import.Conversions;

/// <summary>
/// Finds the continuous model that a zero-order hold turns into a discrete one: A = log(A_d)/T and
/// B = (∫e^(At) dt)⁻¹B_d. Every discrete model with a logarithm has one; that it is sparse shows it to be the plant's.
/// </summary>
internal static class Discrete
{
    /// <summary>The logarithm is dense.</summary>
    public const int MostStates = 1000;

    /// <summary>The logarithm loses some digits, so its zeros are less exact than a file's.</summary>
    private const double LogRoundOff = 1e-10;

    /// <summary>No sampled plant has a mode that changes its sign and grows by this much in each step.</summary>
    private const double ImpossiblePole = -1.1;

    private const string IfContinuous = "If A is continuous, add --sample-time 0.";

    /// <param name="given">What the user says; zero for a continuous model.</param>
    /// <param name="inFile">The file's sample time.</param>
    public static StateSpace MakeContinuous(
        StateSpace model, double? given, Variable? inFile, ImportNotes notes, Budget budget)
    {
        double seconds = given ?? SampleSeconds(inFile);
        if (seconds == 0)
        {
            notes.Assumed.Add("The model is continuous, with its time in seconds.");
            if (given is null && inFile is null)
            {
                WarnIfLikeDiscrete(model.A, notes, budget);
            }

            return model;
        }

        string source = given is null ? $"by {inFile?.Place}" : "by --sample-time";
        string what = $"this is a discrete model, {source}";
        if (model.States > MostStates)
        {
            throw model.A.Error(
                $"{what}, and has more than the limit of {MostStates} states for those. {IfContinuous}");
        }

        var sampled = model.A.ToMatrix(budget);
        var poles = Spectrum.Eigenvalues(sampled);
        if (given is null && Array.Exists(poles, pole => pole.Real < ImpossiblePole))
        {
            notes.Warn(
                $"{inFile?.Place}: it is NOT used. A has a pole that no discrete model of a plant has, so it is taken "
                + "to be continuous. --sample-time settles it.");
            notes.GiveUp("Ts");
            return model;
        }

        var continuous = Undo(model, sampled, poles, seconds, budget) ?? throw model.A.Error(
            $"{what}. It has a pole at zero or on the negative axis, as a delay gives, and so no continuous model. "
            + IfContinuous);
        if (!IsSparse(continuous, model))
        {
            throw model.A.Error(
                $"{what}, and its logarithm is no sparse continuous model: it was not made by a zero-order hold, or "
                + $"has been rounded since. Import the continuous model that it was made from. {IfContinuous}");
        }

        notes.Assumed.Add(
            $"The model is discrete, with a zero-order hold of {Wording.Time(seconds)} {source}, and is converted by "
            + $"the matrix logarithm. The weights and the noises are taken as they are. {IfContinuous}");
        return continuous;
    }

    private static double SampleSeconds(Variable? inFile)
    {
        if (inFile is null or Numbers { IsZero: true })
        {
            return 0;
        }

        // MATLAB has −1 for a period that is not given, and python-control has True.
        return inFile is Numbers { IsScalar: true, IsLogical: false, Entries: [{ Value: > 0 and var seconds }] }
            ? seconds
            : throw inFile.Error(
                $"by this the model is discrete, but it is no period. Give that with --sample-time. {IfContinuous}");
    }

    /// <summary>
    /// The poles of a discrete model gather near 1, or in the right half of the unit circle. Their mean is the trace
    /// over the order.
    /// </summary>
    private static void WarnIfLikeDiscrete(Numbers a, ImportNotes notes, Budget budget)
    {
        const int MostStatesToSolve = 200;
        double meanPole = a.Entries.Where(entry => entry.Row == entry.Column).Sum(entry => entry.Value) / a.Rows;
        bool mayBeSampledSlowly = meanPole is > 0 and < 0.3
            && a.Rows <= MostStatesToSolve
            && Spectrum.Eigenvalues(a.ToMatrix(budget)).All(pole => pole.Magnitude <= 1 + 1e-9);
        if (meanPole is >= 0.3 and <= 1.2 || mayBeSampledSlowly)
        {
            notes.Warn(
                $"{a.Place}: its poles are at {meanPole:G2} on average, like those of a DISCRETE model, but it is read "
                + "as continuous. If it is discrete, this plant is wrong: give its period with --sample-time. "
                + "If it is continuous, say so with --sample-time 0.");
        }
    }

    /// <summary>Null if A_d has no real logarithm.</summary>
    private static StateSpace? Undo(StateSpace model, Matrix sampled, Complex[] poles, double seconds, Budget budget)
    {
        if (MatrixLogarithm.Of(sampled, poles) is not { } log)
        {
            return null;
        }

        var a = 1 / seconds * log;
        var hold = SampledModel.Of(a, Matrix.Identity(a.Rows), intensity: null, seconds);
        bool isAccurate = (hold.A - sampled).Norm() <= 1e-8 * sampled.Norm();
        if (!isAccurate || hold.B.Inverse() is not { } unhold)
        {
            return null;
        }

        // A row of zeros comes back as round-off alone, so there is a floor too: the error of the ones in A_d.
        var rates = RoundOff.ByRows(Converted(model.A, a), LogRoundOff);
        return model with
        {
            A = rates.Where(entry => Math.Abs(entry.Value) * seconds > 1e-14),
            B = Input(model.B),
            M = model.M is { } m ? Input(m) : null,
        };

        Numbers Input(Numbers held) => RoundOff.ByColumns(Converted(held, unhold * held.ToMatrix(budget)), LogRoundOff);

        Numbers Converted(Numbers from, Matrix to) =>
            Numbers.Of($"{from.Place}, made from a discrete model", to, budget);
    }

    /// <summary>A hold only ever fills zeros in, so undoing it must not fill any, and must leave some.</summary>
    private static bool IsSparse(StateSpace continuous, StateSpace discrete)
    {
        var before = Pattern(discrete);
        var after = Pattern(continuous);
        long all = (long)discrete.States * (discrete.States + discrete.Inputs);
        bool leavesZeros = after.Count < before.Count || 2 * after.Count <= all || discrete.States <= 2;
        return after.IsSubsetOf(before) && leavesZeros;

        static HashSet<(int, int)> Pattern(StateSpace model) =>
        [
            .. model.A.Entries.Select(entry => (entry.Row, entry.Column)),
            .. model.B.Entries.Select(entry => (entry.Row, model.States + entry.Column)),
        ];
    }
}
