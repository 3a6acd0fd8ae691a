using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Hil.Emulation;

internal enum FaultKind
{
    /// <summary>A sensor keeps its value.</summary>
    Stuck,

    /// <summary>A share of a sensor's readings get no answer.</summary>
    Dropped,

    /// <summary>A share of a sensor's readings have a bit flipped on the wire.</summary>
    Garbled,

    /// <summary>A sensor lags by some seconds.</summary>
    Delayed,

    /// <summary>A sensor has white noise of a given deviation, in engineering units.</summary>
    Noisy,

    /// <summary>A device is gone.</summary>
    Unplugged,

    /// <summary>An actuator stays at its safe value.</summary>
    Dead,

    /// <summary>A board's emergency stop opens.</summary>
    Estop,

    /// <summary>A subsystem's A, and the couplings into it, are a factor times the model's.</summary>
    Mismatch,
}

/// <summary>A fault in a rehearsal, written KIND:BOARD[.TARGET][=VALUE][@SECONDS].</summary>
/// <param name="Target">A state, input or device of the board; empty for all of them.</param>
internal sealed record Fault(FaultKind Kind, int Board, string Target, double Value, double FromSeconds)
{
    public static Fault Parse(string text, Plant plant)
    {
        string[] kinds = Array.ConvertAll(Enum.GetNames<FaultKind>(), name => name.ToLowerInvariant());
        string[] parts = text.Split(':', 2);
        var kind = Array.IndexOf(kinds, parts[0]) is >= 0 and var index && parts.Length == 2
            ? (FaultKind)index
            : throw Error($"write KIND:BOARD[.TARGET][=VALUE][@SECONDS]. {Wording.Suggest(parts[0], kinds)}");
        string place = parts[1];
        double? from = Suffix('@'), value = Suffix('=');
        int board = plant.Subsystems.Index().Where(s => place == s.Item.Id || place.StartsWith(s.Item.Id + ".", StringComparison.Ordinal))
            .OrderByDescending(s => s.Item.Id.Length).Select(s => s.Index).FirstOrDefault(-1);
        string target = board >= 0 ? place[plant.Subsystems[board].Id.Length..].TrimStart('.')
            : throw Error($"there is no such board. {Wording.Suggest(place.Split('.')[0], [.. plant.Subsystems.Select(s => s.Id)])}");
        bool needsValue = kind is FaultKind.Delayed or FaultKind.Noisy or FaultKind.Mismatch, isShare = kind is FaultKind.Dropped or FaultKind.Garbled;
        return needsValue && !(value > 0 && value < 1e9) ? throw Error("this kind needs a positive =VALUE.")
            : !needsValue && value is not null && !(isShare && value is > 0 and <= 1)
            ? throw Error(isShare ? "the share must be above 0 and at most 1." : "this kind takes no value.")
            : kind == FaultKind.Mismatch && (from is not null || target.Length > 0) ? throw Error("a mismatch is of a whole subsystem, for the whole run.")
            : new Fault(kind, board, target, value ?? 1, from ?? 0);

        double? Suffix(char mark)
        {
            int at = place.LastIndexOf(mark);
            if (at < 0 || !MatrixText.TryNumber(place[(at + 1)..], out double number))
            {
                return null;
            }

            place = place[..at];
            return number;
        }

        ChorusException Error(string cause) => ChorusException.BadInput($"--fault {Wording.Quote(text)}: {cause}");
    }

    /// <summary>The plant as the mismatches make it.</summary>
    public static Plant Distort(Plant plant, IReadOnlyList<Fault> faults) => plant with
    {
        Subsystems = [.. plant.Subsystems.Select((s, i) =>
        {
            double factor = faults.Where(fault => fault.Kind == FaultKind.Mismatch && fault.Board == i)
                .Aggregate(1.0, (product, fault) => product * fault.Value);
            return s with { Own = s.Own with { A = factor * s.Own.A }, Incoming = [.. s.Incoming.Select(c => c with { A = factor * c.A })] };
        })],
    };
}
