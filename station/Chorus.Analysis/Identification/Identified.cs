using Chorus.Model;

namespace Chorus.Analysis.Identification;

/// <summary>What the data have made of one entry of A, of B or of a coupling, or of an input's gain or lag.</summary>
/// <param name="Name">Such as A[rate, angle].</param>
/// <param name="Estimate">Null if the data cannot determine it, so that the model's value is kept.</param>
/// <param name="Error">The standard error; null if the data say nothing at all.</param>
public sealed record Parameter(string Subsystem, string Name, double Model, double? Estimate, double? Error);

/// <summary>A drive's time constant, which a plant file cannot hold.</summary>
public sealed record DriveLag(string Subsystem, string Input, double Seconds, double Error);

/// <summary>A stretch of one signal beside what the two models predict of it, as deviations from its mean.</summary>
public sealed record Excerpt(double[] Times, double[] Measured, double[] Before, double[] After);

/// <summary>How well one recorded signal is predicted, on rows that the fit did not use.</summary>
/// <param name="HorizonSeconds">Each prediction runs for this long on the inputs alone.</param>
/// <param name="Before">
/// 1 − ‖error‖/‖signal‖ for the given model: one is perfect, and zero no better than the mean.
/// </param>
/// <param name="After">The same for the fitted model.</param>
public sealed record Validation(
    string Subsystem, Signal Signal, double HorizonSeconds, double Before, double After, Excerpt Excerpt);

/// <summary>A plant that is fitted to a recording, with all that says how far it can be trusted.</summary>
/// <param name="Notes">What was left out, kept or assumed, in sentences.</param>
public sealed record Identified(
    Plant Plant, int Rows, Parameter[] Parameters, DriveLag[] Lags, Validation[] Validations, string[] Notes);
