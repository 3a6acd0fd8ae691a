using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Hil.Emulation;

/// <summary>What can go wrong in a rehearsal; the faults of a sensor come first.</summary>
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
    private const double ValueLimit = 1e9;

    public static Fault Parse(string text, Plant plant)
    {
        string[] kinds = Array.ConvertAll(Enum.GetNames<FaultKind>(), name => name.ToLowerInvariant());
        string[] parts = text.Split(':', 2);
        int kindIndex = Array.IndexOf(kinds, parts[0]);
        if (kindIndex < 0 || parts.Length != 2)
        {
            throw Error($"write KIND:BOARD[.TARGET][=VALUE][@SECONDS]. {Wording.Suggest(parts[0], kinds)}");
        }

        var kind = (FaultKind)kindIndex;
        var (untimed, from) = SplitNumber(parts[1], '@');
        var (place, value) = SplitNumber(untimed, '=');
        int board = FindBoard(place, plant);
        if (board < 0)
        {
            string suggestion = Wording.Suggest(place.Split('.')[0], [.. plant.Subsystems.Select(s => s.Id)]);
            throw Error($"there is no such board. {suggestion}");
        }

        if (ValueProblem(kind, value) is { } problem)
        {
            throw Error(problem);
        }

        string target = place[plant.Subsystems[board].Id.Length..].TrimStart('.');
        if (kind == FaultKind.Mismatch && (from is not null || target.Length > 0))
        {
            throw Error("a mismatch is of a whole subsystem, for the whole run.");
        }

        return new Fault(kind, board, target, value ?? 1, from ?? 0);

        ChorusException Error(string cause) => ChorusException.BadInput($"--fault {Wording.Quote(text)}: {cause}");
    }

    /// <summary>The plant as the mismatches make it.</summary>
    public static Plant Distort(Plant plant, IReadOnlyList<Fault> faults) => plant with
    {
        Subsystems = [.. plant.Subsystems.Select((subsystem, i) => Scaled(subsystem, MismatchOf(i, faults)))],
    };

    private static double MismatchOf(int board, IReadOnlyList<Fault> faults) => faults
        .Where(fault => fault.Kind == FaultKind.Mismatch && fault.Board == board)
        .Aggregate(1.0, (product, fault) => product * fault.Value);

    private static Subsystem Scaled(Subsystem subsystem, double factor) => subsystem with
    {
        Own = subsystem.Own with { A = factor * subsystem.Own.A },
        Incoming = [.. subsystem.Incoming.Select(coupling => coupling with { A = factor * coupling.A })],
    };

    /// <summary>Takes a mark and a number off the end of a text, if it ends in them.</summary>
    private static (string Before, double? Number) SplitNumber(string text, char mark)
    {
        int at = text.LastIndexOf(mark);
        if (at < 0 || !MatrixText.TryNumber(text[(at + 1)..], out double number))
        {
            return (text, null);
        }

        return (text[..at], number);
    }

    /// <summary>The subsystem that BOARD[.TARGET] names, or −1. An id may have dots, so the longest wins.</summary>
    private static int FindBoard(string place, Plant plant) => plant.Subsystems.Index()
        .Where(s => place == s.Item.Id || place.StartsWith(s.Item.Id + ".", StringComparison.Ordinal))
        .OrderByDescending(s => s.Item.Id.Length)
        .Select(s => s.Index)
        .FirstOrDefault(-1);

    private static string? ValueProblem(FaultKind kind, double? value) => kind switch
    {
        FaultKind.Delayed or FaultKind.Noisy or FaultKind.Mismatch =>
            value is > 0 and < ValueLimit ? null : "this kind needs a positive =VALUE.",
        FaultKind.Dropped or FaultKind.Garbled =>
            value is null or (> 0 and <= 1) ? null : "the share must be above 0 and at most 1.",
        _ => value is null ? null : "this kind takes no value.",
    };
}
