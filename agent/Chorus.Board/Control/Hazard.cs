namespace Chorus.Board.Control;

/// <summary>What trips the control loop, in the order in which a tick looks for it.</summary>
internal enum Hazard
{
    None,
    EmergencyStop,

    /// <summary>A reading is bad, or a state is outside its envelope.</summary>
    Sensor,

    /// <summary>Too many deadlines were missed within a second.</summary>
    Overrun,

    /// <summary>Too many samples were in use beyond the proven age.</summary>
    SampleAge,

    /// <summary>The thread that watches the peers has let <see cref="Controller.Lease"/> run out.</summary>
    Unsupervised,

    /// <summary>The control law gave NaN or infinity.</summary>
    NotFinite,

    /// <summary>An input has been at a limit for too long.</summary>
    Saturation,

    /// <summary>A device does not take its outputs.</summary>
    Output,
}
