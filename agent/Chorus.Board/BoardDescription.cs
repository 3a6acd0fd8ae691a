using Chorus.Board.Probing;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Measuring;

namespace Chorus.Board;

/// <summary>Describes a board's signals to the operator, who has neither its board file nor its model.</summary>
internal static class BoardDescription
{
    public static BoardSignals Of(Wiring wiring, Subsystem model, double periodSeconds, bool isSimulated)
    {
        var pace = ProbePace.Of(model, periodSeconds);
        return new BoardSignals(
            [.. wiring.States.Select((state, i) => Describe(state, model.Reading(i).Unit))],
            [.. wiring.Inputs.Select((input, i) => Describe(input, model.Input(i).Unit))],
            ReadsOutputs: model.Outputs is not null,
            isSimulated,
            pace.TimeScaleSeconds,
            pace.WantedSeconds(pulses: false),
            pace.WantedSeconds(pulses: true));
    }

    private static SignalInfo Describe(StateSource source, string unit)
    {
        if (source is not MeasuredState state)
        {
            return new SignalInfo(source.Name, unit, 0) { Min = Limit(-source.Envelope), Max = Limit(source.Envelope) };
        }

        return new SignalInfo(state.Name, unit, state.OperatingPoint)
        {
            Min = Limit(state.TripLimits.Min),
            Max = Limit(state.TripLimits.Max),
            CanBeSet = true,
            SetMin = Limit(state.SetPointLimits.Min),
            SetMax = Limit(state.SetPointLimits.Max),
        };
    }

    private static SignalInfo Describe(Actuator input, string unit) => new(input.Name, unit, input.OperatingPoint)
    {
        Min = Limit(input.Limits.Min),
        Max = Limit(input.Limits.Max),
    };

    /// <summary>The range of a 32-bit float is no limit.</summary>
    private static double? Limit(double value) => Math.Abs(value) < 1e30 ? value : null;
}
