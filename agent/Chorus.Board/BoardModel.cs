using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board;

/// <summary>
/// A board's subsystem. Its file is read again for each design, commissioning and status, so new weights need no
/// restart, which would stop the plant. Any thread may use it.
/// </summary>
/// <param name="path">Null for a model that never changes.</param>
internal sealed class BoardModel(Subsystem first, string? path, Action<string> log)
{
    private readonly Lock gate = new();

    /// <summary>The models that the file has had before, by their dynamics.</summary>
    private readonly Dictionary<string, Subsystem> earlier = [];
    private ulong fingerprint = first.Fingerprint();

    public Subsystem Current { get; private set; } = first;

    /// <summary>What gains must have been proven for.</summary>
    public string Dynamics => Subsystem.DynamicsOf(fingerprint);

    /// <summary>Why the file could not be used when it was last read.</summary>
    public string? Problem { get; private set; }

    /// <summary>The model that gains were proven for, or the present one if the agent has never had that.</summary>
    public Subsystem Of(GainSet gains)
    {
        lock (gate)
        {
            return gains.Model == Dynamics ? Current : earlier.GetValueOrDefault(gains.Model, Current);
        }
    }

    public Subsystem Reload()
    {
        lock (gate)
        {
            var next = path is null ? Current : PlantFile.ReadModel(path);
            if (next.Id != Current.Id || !Names(next).SequenceEqual(Names(Current)))
            {
                throw ChorusException.BadInput(
                    $"{path}: the id, states, outputs, inputs or operating points have changed, and the wiring depends "
                    + "on them. Restart the agent.");
            }

            ulong nextFingerprint = next.Fingerprint();
            if (nextFingerprint != fingerprint)
            {
                log("The model file has changed.");
                earlier[Dynamics] = Current;
                Current = next;
                fingerprint = nextFingerprint;
            }

            Problem = null;
            return Current;
        }
    }

    /// <summary>A bad file becomes the <see cref="Problem"/>, and is logged once.</summary>
    public void TryReload()
    {
        try
        {
            Reload();
        }
        catch (ChorusException e)
        {
            string problem = e.Message.TrimEnd('.');
            if (problem != Problem)
            {
                log(e.Message);
            }

            Problem = problem;
        }
    }

    /// <summary>What the wiring takes from the model.</summary>
    private static IEnumerable<(string Name, double OperatingPoint)> Names(Subsystem s) =>
        Enumerable.Range(0, s.Readings).Select(s.Reading)
            .Append(new Signal($"{s.ReadingLetter}", ""))
            .Concat(Enumerable.Range(0, s.Inputs).Select(s.Input))
            .Select(signal => (signal.Name, signal.OperatingPoint));
}
