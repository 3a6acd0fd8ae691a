using Chorus.Design;
using Chorus.Design.Files;
using Chorus.Design.Model;

namespace Chorus.Agent.Board;

/// <summary>
/// A board's subsystem. Its file is read again for each design and commissioning, so new weights need no restart, which would stop the plant.
/// </summary>
/// <param name="path">Null for a model that never changes.</param>
internal sealed class BoardModel(Subsystem first, string? path, Action<string> log)
{
    public Subsystem Current { get; private set; } = first;

    /// <summary>What gains must have been proven for.</summary>
    public string Dynamics { get; private set; } = Subsystem.DynamicsOf(first.Fingerprint());

    public Subsystem Reload()
    {
        var next = path is null ? Current : PlantFile.ReadModel(path);
        if (next.Id != Current.Id || !Names(next).SequenceEqual(Names(Current)))
        {
            throw ChorusException.BadInput($"{path}: the id, states or inputs have changed, and the wiring depends on them. Restart the agent.");
        }

        if (next.Fingerprint() != Current.Fingerprint())
        {
            log("The model file has changed.");
            (Current, Dynamics) = (next, Subsystem.DynamicsOf(next.Fingerprint()));
        }

        return Current;

        static IEnumerable<string> Names(Subsystem s) =>
            [.. Enumerable.Range(0, s.States).Select(i => s.State(i).Name), "", .. Enumerable.Range(0, s.Inputs).Select(i => s.Input(i).Name)];
    }

    /// <summary>A bad file is logged here, and reported to the operator by the next run.</summary>
    public void TryReload()
    {
        try
        {
            Reload();
        }
        catch (ChorusException e)
        {
            log(e.Message);
        }
    }
}
