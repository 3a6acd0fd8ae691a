using Chorus.Io.Config;

namespace Chorus.Board;

/// <summary>
/// The settings of a board file that decide which outputs follow from which readings. A confirmation holds only for
/// these. Trips, time-outs, names and telemetry are not among them.
/// </summary>
internal static class LoopShape
{
    private const int ShownDifferences = 3;

    /// <summary>
    /// Each setting's value, by a key such as "u1 scale". The keys are stored, so none may be renamed.
    /// </summary>
    public static Dictionary<string, string> Of(BoardFile board)
    {
        var settings = new Dictionary<string, string>();
        Add("loop", [("rate_hz", board.Loop.RateHz)]);
        if (board.Wiring is not { } wiring)
        {
            return settings;
        }

        foreach (var (i, state) in wiring.States.Index())
        {
            Add($"x{i + 1}", Of(state, wiring));
        }

        foreach (var (i, input) in wiring.Inputs.Index())
        {
            Add($"u{i + 1}", Of(input, wiring));
        }

        return settings;

        void Add(string owner, IEnumerable<(string Key, object Value)> values)
        {
            foreach (var (key, value) in values)
            {
                // Adding zero turns −0 into 0.
                settings[$"{owner} {key}"] = $"{(value is double number ? number + 0.0 : value)}";
            }
        }
    }

    /// <summary>
    /// Names what differs; null if nothing does. A key that only one side has is a later release's, or goes with a
    /// source or a type that differs too.
    /// </summary>
    public static string? Difference(Dictionary<string, string> before, Dictionary<string, string> now)
    {
        var changes = now.Where(setting => before.GetValueOrDefault(setting.Key, setting.Value) != setting.Value)
            .Select(setting => $"{setting.Key} was {before[setting.Key]} and is {setting.Value}")
            .Take(ShownDifferences)
            .ToList();
        return changes.Count == 0 ? null : string.Join("; ", changes);
    }

    private static IEnumerable<(string Key, object Value)> Of(StateSource state, Wiring wiring) => state switch
    {
        MeasuredState measured =>
        [
            ("source", "measured"),
            ("operating_point", measured.OperatingPoint),
            ("lag_seconds", measured.LagSeconds),
            .. Of(measured.Terminal, wiring),
        ],
        DerivativeState derivative =>
        [
            ("source", $"the derivative of x{derivative.Source + 1}"),
            ("scale", derivative.Scale),
            ("filter_hz", derivative.FilterHertz),
        ],
        IntegralState integral =>
        [
            ("source", $"the integral of x{integral.Source + 1}"),
            ("scale", integral.Scale),
            ("limit", integral.Limit),
        ],
        _ => throw new ArgumentOutOfRangeException(nameof(state)),
    };

    private static IEnumerable<(string Key, object Value)> Of(Actuator input, Wiring wiring) =>
    [
        .. Of(input.Terminal, wiring),
        ("operating_point", input.OperatingPoint),
        ("min", input.Limits.Min),
        ("max", input.Limits.Max),
        ("slew", input.Slew),
        ("lag_seconds", input.LagSeconds),
        ("direction_pin", input.DirectionPin?.ToString() ?? "none"),
    ];

    private static IEnumerable<(string Key, object Value)> Of(Terminal terminal, Wiring wiring)
    {
        var device = wiring.Devices[terminal.Device];
        return
        [
            ("scale", terminal.Scale),
            ("offset", terminal.Offset),
            ("channel", terminal.Channel),
            ("device type", device.Type),
            .. device.Settings.Select(setting => ($"device {setting.Key}", setting.Value)),
        ];
    }
}
