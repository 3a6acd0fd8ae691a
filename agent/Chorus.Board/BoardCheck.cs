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
internal sealed record Jog(string Input, double Value, double Seconds);

/// <summary>What a board check found.</summary>
/// <param name="Problem">A sensor, device or pin that would keep the board from arming.</param>
/// <param name="Readings">Each state's name, value in engineering units, and unit.</param>
internal sealed record BoardCheck(LoopTiming Timing, bool HoldsRate, string? Problem, List<(string Name, double Value, string Unit)> Readings)
{
    /// <summary>Runs the real loop with safe outputs, which takes as long on the buses as driving does.</summary>
    /// <param name="show">Hears the live readings.</param>
    public static BoardCheck Run(BoardFile board, Hardware hardware, double seconds, Jog? jog, Log log, Action<string> show, CancellationToken cancel)
    {
        var wiring = board.Wiring ?? throw ChorusException.BadInput("The board file has no devices to check.");
        var settings = board.Loop with { Lockstep = false };
        var gains = new GainSet(0, "jog", "", ControlLaw.FromRows(new double[wiring.States.Count * wiring.Inputs.Count]), [], double.MaxValue);
        wiring = jog is null ? wiring : ForJog(wiring, jog);
        using var guard = new FolderDisk(board.Store, "a running chorus-agent; stop it first");
        using var io = new BoardIo(wiring, hardware);
        var controller = new Controller(wiring, settings, io);
        controller.Timing.HalfLifeSeconds = double.PositiveInfinity;
        using var loop = new ControlLoop(controller, io, settings, log.Warning);
        while (controller.Timing.Ticks == 0)
        {
            // A device may still be booting.
            Wait(milliseconds: 20);
        }

        var end = MqttLink.Now + TimeSpan.FromSeconds(Math.Max(seconds, 5 * settings.PeriodSeconds));
        string? problem = null;
        while (MqttLink.Now < end)
        {
            Wait(milliseconds: 250);
            problem = controller.Trip?.Cause ?? problem ?? controller.Obstacle();
            show(string.Join("  ", Read().Select(r => $"{Wording.Printable(r.Name)} {r.Value:G5} {Wording.Printable(r.Unit)}".TrimEnd())));
            if (jog is not null && problem is null)
            {
                // As a trial, so that the loop itself ends it.
                var until = MqttLink.Now + TimeSpan.FromSeconds(jog.Seconds);
                controller.Order = new Order(gains, 1) { Trial = (until, new Order(null, 1)) };
                var settled = until + TimeSpan.FromSeconds(0.5);
                end = settled > end ? settled : end;
                jog = null;
            }
        }

        loop.Dispose();
        problem ??= loop.Doubt?.TrimEnd('.');
        var timing = controller.Timing.Summary(settings.RateHz);
        return new BoardCheck(timing, timing.LatencyP99 < 1e6 * settings.PeriodSeconds && timing.Missed <= 0.01 * timing.Ticks, problem, Read());

        void Wait(int milliseconds)
        {
            cancel.WaitHandle.WaitOne(milliseconds);
            cancel.ThrowIfCancellationRequested();
            if (loop.Failure is { } failure)
            {
                throw ChorusException.Failed(failure.Message);
            }
        }

        List<(string Name, double Value, string Unit)> Read() =>
            [.. wiring.States.Select(
                (state, i) => (state.Name, controller.Sensors.X[i] + ((state as MeasuredState)?.OperatingPoint ?? 0), board.Model?.State(i).Unit ?? ""))];
    }

    public string Describe() =>
        $"{Timing.Ticks} ticks, {Timing.Missed} deadlines missed. Lateness: p99 {Timing.LatenessP99} µs, worst {Timing.LatenessMax} µs. Deadline to output: "
        + $"p99 {Timing.LatencyP99} µs.\n"
        + (HoldsRate
            ? $"{Timing.RateHz} Hz can be held; the gains need a proven sample age of at least {Wording.Time(1 / Timing.RateHz + 1e-6 * Timing.LatencyP99)}.\n"
            : $"{Timing.RateHz} Hz CANNOT be held. Lower rate_hz, or speed up the slowest bus.\n")
        + (Problem is null ? "All devices answer, and all readings are in range.\n" : $"NOT READY: {Wording.Printable(Problem)}.\n");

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

    /// <summary>With zero gain the loop writes its operating point, under all its limits and trips.</summary>
    private static Wiring ForJog(Wiring wiring, Jog jog)
    {
        var input = wiring.Inputs.FirstOrDefault(input => input.Name == jog.Input)
            ?? throw ChorusException.BadInput(
                $"--jog: there is no input {Wording.Quote(jog.Input)}. {Wording.Suggest(jog.Input, [.. wiring.Inputs.Select(i => i.Name)])}");
        return input.Limits.Contains(jog.Value)
            ? wiring with { Inputs = [.. wiring.Inputs.Select(other => other with { OperatingPoint = other == input ? jog.Value : other.Safe })] }
            : throw ChorusException.BadInput($"--jog: {jog.Value} is outside the input's range, {input.Limits.Min:G6} to {input.Limits.Max:G6}.");
    }
}
