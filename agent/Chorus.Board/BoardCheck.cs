using System.Text.Json;
using Chorus.Board.Control;
using Chorus.Io;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Storage;

namespace Chorus.Board;

/// <summary>One input held at a value for a while.</summary>
public sealed record Jog(string Input, double Value, double Seconds);

/// <summary>A state's value, in engineering units.</summary>
public sealed record StateReading(string Name, double Value, string Unit)
{
    public string Describe() => $"{Wording.Printable(Name)} {Value:G5} {Wording.Printable(Unit)}".TrimEnd();
}

/// <summary>What a board check found.</summary>
/// <param name="Problem">A sensor, device or pin that would keep the board from arming.</param>
public sealed record BoardCheck(LoopTiming Timing, bool HoldsRate, string? Problem, List<StateReading> Readings)
{
    private const int LeastTicks = 5;
    private const int BootPollMilliseconds = 20;
    private const int ShowMilliseconds = 250;

    /// <summary>A loop that misses more than this share of its deadlines does not hold its rate.</summary>
    private const double MostMissedShare = 0.01;

    /// <summary>How long the readings are still shown after a jog.</summary>
    private static readonly TimeSpan JogSettling = TimeSpan.FromSeconds(0.5);

    /// <summary>Runs the real loop with safe outputs, which takes as long on the buses as driving does.</summary>
    /// <param name="show">Hears the live readings.</param>
    public static BoardCheck Run(
        BoardFile board,
        Hardware hardware,
        double seconds,
        Jog? jog,
        Log log,
        Action<string> show,
        CancellationToken cancel)
    {
        var wiring = board.Wiring ?? throw ChorusException.BadInput("The board file has no devices to check.");
        if (jog is not null)
        {
            wiring = ForJog(wiring, jog);
        }

        var settings = board.Loop with { Lockstep = false };
        using var guard = new FolderDisk(board.Store, "a running chorus-agent; stop it first");
        using var io = new BoardIo(wiring, hardware);
        var controller = new Controller(wiring, settings, io);
        controller.Timing.HalfLifeSeconds = double.PositiveInfinity;
        using var loop = new ControlLoop(controller, io, settings, log.Warning);
        while (controller.Timing.Ticks == 0)
        {
            // A device may still be booting.
            Wait(loop, BootPollMilliseconds, cancel);
        }

        var end = MqttLink.Now + TimeSpan.FromSeconds(Math.Max(seconds, LeastTicks * settings.PeriodSeconds));
        string? problem = null;
        while (MqttLink.Now < end)
        {
            Wait(loop, ShowMilliseconds, cancel);
            problem = controller.Trip?.Cause ?? problem ?? controller.Obstacle();
            var readings = ReadStates(wiring, board.Model, controller.Sensors);
            show(string.Join("  ", readings.Select(reading => reading.Describe())));
            if (jog is not null && problem is null)
            {
                var until = MqttLink.Now + TimeSpan.FromSeconds(jog.Seconds);
                controller.Order = JogOrder(controller, wiring, until);
                jog = null;
                if (until + JogSettling > end)
                {
                    end = until + JogSettling;
                }
            }
        }

        loop.Dispose();
        problem ??= loop.UnsafeReason?.TrimEnd('.');
        var timing = controller.Timing.Summary(settings.RateHz);
        bool holdsRate =
            timing.LatencyP99 < 1e6 * settings.PeriodSeconds && timing.Missed <= MostMissedShare * timing.Ticks;
        return new BoardCheck(timing, holdsRate, problem, ReadStates(wiring, board.Model, controller.Sensors));
    }

    public string Describe()
    {
        string timing =
            $"{Timing.Ticks} ticks, {Timing.Missed} deadlines missed. "
            + $"Lateness: p99 {Timing.LatenessP99} µs, worst {Timing.LatenessMax} µs. "
            + $"Deadline to output: p99 {Timing.LatencyP99} µs.";
        string sampleAge = Wording.Time(1 / Timing.RateHz + 1e-6 * Timing.LatencyP99);
        string rate = HoldsRate
            ? $"{Timing.RateHz} Hz can be held; the gains need a proven sample age of at least {sampleAge}."
            : $"{Timing.RateHz} Hz CANNOT be held. Lower rate_hz, or speed up the slowest bus.";
        string devices = Problem is null
            ? "All devices answer, and all readings are in range."
            : $"NOT READY: {Wording.Printable(Problem)}.";
        return $"{timing}\n{rate}\n{devices}\n";
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteNumber("format", 1);
        json.WriteBoolean("holdsRate", HoldsRate);
        json.WriteString("problem", Problem);
        json.WritePropertyName("timing");
        JsonSerializer.Serialize(json, Timing, SiteJson.Default.LoopTiming);
        json.WriteObjects("readings", Readings, reading =>
        {
            json.WriteString("name", reading.Name);
            json.WriteFinite("value", reading.Value);
            json.WriteString("unit", reading.Unit);
        });
    }

    private static void Wait(ControlLoop loop, int milliseconds, CancellationToken cancel)
    {
        cancel.WaitHandle.WaitOne(milliseconds);
        cancel.ThrowIfCancellationRequested();
        if (loop.Failure is { } failure)
        {
            throw ChorusException.Failed(failure.Message);
        }
    }

    private static List<StateReading> ReadStates(Wiring wiring, Subsystem? model, Sensors sensors)
    {
        var readings = new List<StateReading>();
        foreach (var (i, state) in wiring.States.Index())
        {
            double operatingPoint = state is MeasuredState measured ? measured.OperatingPoint : 0;
            readings.Add(new StateReading(state.Name, sensors.X[i] + operatingPoint, model?.Reading(i).Unit ?? ""));
        }

        return readings;
    }

    /// <summary>With zero gain the loop writes its operating point, under all its limits and trips.</summary>
    private static Wiring ForJog(Wiring wiring, Jog jog)
    {
        var jogged = wiring.Inputs.FirstOrDefault(input => input.Name == jog.Input);
        if (jogged is null)
        {
            string suggestion = Wording.Suggest(jog.Input, [.. wiring.Inputs.Select(input => input.Name)]);
            throw ChorusException.BadInput($"--jog: there is no input {Wording.Quote(jog.Input)}. {suggestion}");
        }

        if (!jogged.Limits.Contains(jog.Value))
        {
            throw ChorusException.BadInput(
                $"--jog: {jog.Value} is outside the input's range, {jogged.Limits.Min:G6} to {jogged.Limits.Max:G6}.");
        }

        var inputs = wiring.Inputs.Select(
            input => input with { OperatingPoint = input == jogged ? jog.Value : input.Safe });
        return wiring with { Inputs = [.. inputs] };
    }

    /// <summary>A trial of zero gains, so that the loop itself ends the jog.</summary>
    private static Order JogOrder(Controller controller, Wiring wiring, TimeSpan until)
    {
        var zero = ControlLaw.FromRows(new double[wiring.States.Count * wiring.Inputs.Count]);
        var gains = new GainSet(0, "jog", "", zero, [], double.MaxValue);
        var safe = new Order(null, Start: 1);
        return new Order(controller.Load(gains), Start: 1) { Trial = (until, safe) };
    }
}
