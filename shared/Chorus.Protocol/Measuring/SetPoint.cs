namespace Chorus.Protocol.Measuring;

/// <summary>Where a reading is to be held.</summary>
/// <param name="Value">Absolute, in the reading's unit. In a command, null takes the set point away.</param>
public sealed record SetPoint(string Name, double? Value);

/// <summary>How a board's steady state moves with one neighbour's.</summary>
/// <param name="Gain">
/// By rows: one for each entry of <see cref="SteadyResponse.Alone"/>, and a column for each state.
/// </param>
public sealed record SteadyGain(string From, double[] Gain);

/// <summary>Where a board's loop comes to rest by its model, as a function of where its neighbours do.</summary>
/// <param name="Alone">
/// Its states, then its readings, and then its inputs, as deviations, while its neighbours are at their operating
/// points.
/// </param>
public sealed record SteadyResponse(double[] Alone, SteadyGain[] Neighbours);

/// <summary>What would follow from a change of a board's set points.</summary>
/// <param name="SetPoints">All that it would then have.</param>
/// <param name="Integrated">The names of its readings that have integral action.</param>
/// <param name="Response">Null if its model has no single steady state.</param>
public sealed record Outlook(SetPoint[] SetPoints, string[] Integrated, SteadyResponse? Response);
