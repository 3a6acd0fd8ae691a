namespace Chorus.Board.Safety;

/// <summary>The states of a board. Outputs are driven in the last four, and safe in all others.</summary>
internal enum BoardMode
{
    Disarmed,

    /// <summary>Disarmed by a fault, whose cause is latched.</summary>
    Tripped,

    /// <summary>It was armed before the agent restarted, and waits for the whole site to come back.</summary>
    Resuming,

    /// <summary>It has been told to arm, and waits for its peers to have been told too.</summary>
    Starting,

    /// <summary>The same, for a trial on a stopped site.</summary>
    StartingTrial,

    /// <summary>The same, for a probe with pulses.</summary>
    StartingPulses,

    /// <summary>It drives a probe's pulses, without any gains, and has safe outputs between them.</summary>
    Pulsing,
    Armed,

    /// <summary>A trial that ends in safe outputs unless it is confirmed.</summary>
    FirstTrial,

    /// <summary>A trial that ends in the confirmed gains unless it is confirmed.</summary>
    LiveTrial,
}

/// <summary>What moves a board from one <see cref="BoardMode"/> to another.</summary>
internal enum BoardEvent
{
    Arm,
    BeginTrial,
    BeginPulses,

    /// <summary>This board can drive, and so can every other that it must wait for.</summary>
    SiteReady,
    Confirm,

    /// <summary>The trial has run out, or was withdrawn.</summary>
    TrialOver,
    PulsesOver,
    Stop,
    Trip,
    Reset,
}

/// <summary>The one table that a board follows.</summary>
internal static class BoardModes
{
    /// <summary>The mode in which the agent starts.</summary>
    public static BoardMode Initial(bool hasTrip, bool wasArmed) => (hasTrip, wasArmed) switch
    {
        (true, _) => BoardMode.Tripped,
        (false, true) => BoardMode.Resuming,
        (false, false) => BoardMode.Disarmed,
    };

    /// <summary>Null if the event means nothing in this mode.</summary>
    public static BoardMode? After(this BoardMode mode, BoardEvent happened) => (mode, happened) switch
    {
        (_, BoardEvent.Trip) => BoardMode.Tripped,
        (BoardMode.Tripped, BoardEvent.Stop) => BoardMode.Tripped,
        (_, BoardEvent.Stop) => BoardMode.Disarmed,
        (BoardMode.Tripped, BoardEvent.Reset) => BoardMode.Disarmed,

        (BoardMode.Disarmed or BoardMode.Tripped or BoardMode.Resuming or BoardMode.Starting, BoardEvent.Arm) =>
            BoardMode.Starting,
        (BoardMode.Armed, BoardEvent.Arm) => BoardMode.Armed,

        (BoardMode.Disarmed or BoardMode.Tripped, BoardEvent.BeginTrial) => BoardMode.StartingTrial,
        (BoardMode.Armed, BoardEvent.BeginTrial) => BoardMode.LiveTrial,

        (BoardMode.Resuming or BoardMode.Starting, BoardEvent.SiteReady) => BoardMode.Armed,
        (BoardMode.StartingTrial, BoardEvent.SiteReady) => BoardMode.FirstTrial,

        (BoardMode.StartingTrial, BoardEvent.Confirm) => BoardMode.Starting,
        (BoardMode.FirstTrial or BoardMode.LiveTrial or BoardMode.Armed, BoardEvent.Confirm) => BoardMode.Armed,

        (BoardMode.StartingTrial or BoardMode.FirstTrial, BoardEvent.TrialOver) => BoardMode.Disarmed,
        (BoardMode.LiveTrial, BoardEvent.TrialOver) => BoardMode.Armed,

        (BoardMode.Disarmed, BoardEvent.BeginPulses) => BoardMode.StartingPulses,
        (BoardMode.StartingPulses, BoardEvent.SiteReady) => BoardMode.Pulsing,
        (BoardMode.StartingPulses or BoardMode.Pulsing, BoardEvent.PulsesOver) => BoardMode.Disarmed,
        _ => null,
    };

    public static bool Drives(this BoardMode mode) =>
        mode is BoardMode.Armed or BoardMode.FirstTrial or BoardMode.LiveTrial or BoardMode.Pulsing;

    public static bool Waits(this BoardMode mode) =>
        mode is BoardMode.Resuming or BoardMode.Starting or BoardMode.StartingTrial or BoardMode.StartingPulses;

    public static bool IsIdle(this BoardMode mode) => mode is BoardMode.Disarmed or BoardMode.Tripped;

    public static bool IsPulses(this BoardMode mode) => mode is BoardMode.StartingPulses or BoardMode.Pulsing;

    public static bool IsTrial(this BoardMode mode) =>
        mode is BoardMode.StartingTrial or BoardMode.FirstTrial or BoardMode.LiveTrial;
}
