using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Identification;

/// <summary>One input of a <see cref="Patch"/>.</summary>
internal sealed record PatchInput(Subsystem Owner, int Index, double[] Values);

/// <summary>
/// As much of the plant as it takes to predict one subsystem: that one, and those that drive it whose states are not
/// recorded. Recorded states from outside are further inputs, and whatever else is left out counts as noise.
/// </summary>
internal sealed class Patch
{
    private const int MostStates = 40;

    /// <summary>Every state gets this share of noise, so that a filter never trusts the model blindly.</summary>
    private const double NoiseFloor = 1e-3;

    private readonly Dictionary<string, int> stateAt = [];

    /// <param name="model">The plant whose matrices are to be used.</param>
    public Patch(Samples samples, Func<string, Subsystem> model, string id)
    {
        Members = Grow(samples, model, id);
        foreach (var member in Members)
        {
            stateAt[member.Id] = States;
            States += member.States;
        }

        A = Matrix.BlockDiagonal([.. Members.Select(member => member.Own.A)]);
        Drive = Matrix.BlockDiagonal([.. Members.Select(member => member.Own.B)]);
        Inputs =
        [
            .. from member in Members
               from input in (samples.Inputs(member.Id) ?? []).Index()
               select new PatchInput(member, input.Index, input.Item),
        ];
        foreach (var member in Members)
        {
            Couple(samples, member);
        }

        Measurements =
        [
            .. from member in Members
               from measurement in samples.Measurements(member.Id)
               select measurement with { Row = measurement.Row.Placed(0, stateAt[member.Id], 1, States) },
        ];
        var loops = Members.ConvertAll(member => new LocalSurvey(member.Own).OwnLoop());
        Covariance = Matrix.BlockDiagonal([.. loops.Select(loop => loop.Covariance)]);
        var floors = loops.Select(loop => NoiseFloor * loop.Rate * loop.Covariance);
        Noise = Matrix.BlockDiagonal([.. Members.Zip(floors, (member, floor) => member.Own.M.Gram() + floor)]);
        TimeScaleSeconds = 1 / loops[0].Rate;
    }

    /// <summary>The subsystem itself comes first.</summary>
    public List<Subsystem> Members { get; }

    public int States { get; }

    public Matrix A { get; }

    /// <summary>A column for each of the <see cref="Inputs"/>, and then for each of <see cref="Outside"/>.</summary>
    public Matrix Drive { get; private set; }

    public PatchInput[] Inputs { get; }

    /// <summary>The recorded states that drive it from outside.</summary>
    public List<double[]> Outside { get; } = [];

    /// <summary>Those of the subsystem itself come first.</summary>
    public Measurement[] Measurements { get; }

    /// <summary>The shape of the disturbances' intensity.</summary>
    public Matrix Noise { get; }

    /// <summary>About that of the state under such noise.</summary>
    public Matrix Covariance { get; }

    public double TimeScaleSeconds { get; }

    private static List<Subsystem> Grow(Samples samples, Func<string, Subsystem> model, string id)
    {
        List<Subsystem> members = [model(id)];
        for (int i = 0; i < members.Count; i++)
        {
            foreach (var driver in members[i].Incoming.Select(coupling => model(coupling.From)))
            {
                bool isNew = !members.Exists(member => member.Id == driver.Id);
                bool hasRoom = members.Sum(member => member.States) + driver.States <= MostStates;
                bool canBeFollowed = samples.Inputs(driver.Id) is not null && samples.Measurements(driver.Id).Any();
                if (isNew && hasRoom && canBeFollowed && samples.States(driver.Id) is null)
                {
                    members.Add(driver);
                }
            }
        }

        return members;
    }

    private void Couple(Samples samples, Subsystem member)
    {
        foreach (var (from, a) in member.Incoming)
        {
            if (stateAt.TryGetValue(from, out int column))
            {
                A.AddBlock(stateAt[member.Id], column, a);
            }
            else if (samples.States(from) is { } states)
            {
                Drive = Matrix.SideBySide(Drive, a.Placed(stateAt[member.Id], 0, States, a.Columns));
                Outside.AddRange(states);
            }
        }
    }
}
