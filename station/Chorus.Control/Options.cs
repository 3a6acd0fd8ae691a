namespace Chorus.Control;

/// <summary>The ways to solve the design problem. They reach the same optimum.</summary>
public enum DesignMethod
{
    /// <summary>The fastest method, which within one process is the interior method.</summary>
    Auto,

    /// <summary>The paper's ADMM. It stops when it estimates that it is within 1% of the optimum.</summary>
    Admm,

    /// <summary>The interior method on the clique tree, to within 0.1%.</summary>
    Interior,
}

/// <summary>How <see cref="Designer.Design"/> runs.</summary>
public sealed record DesignOptions
{
    /// <summary>
    /// By default <see cref="DesignMethod.Auto"/>, which gives the same gains as <c>chorus design</c>.
    /// </summary>
    public DesignMethod Method { get; init; }

    /// <summary>Goes on to lower the true cost, as far as the boards could still prove the gains.</summary>
    public bool Refine { get; init; }
}

/// <summary>How <see cref="Designer.Refine"/> runs.</summary>
public sealed record RefineOptions
{
    /// <summary>For the descent, after which the proof still follows. By default a minute.</summary>
    public TimeSpan TimeLimit { get; init; } = TimeSpan.FromMinutes(1);
}

/// <summary>How <see cref="Rehearsal"/> runs.</summary>
public sealed record RehearsalOptions
{
    /// <summary>The plant's time to run for. By default 10 s.</summary>
    public double Seconds { get; init; } = 10;

    /// <summary>
    /// The time between samples. By default there are five within the proven sample age, and at least 100 in all.
    /// </summary>
    public double? PeriodSeconds { get; init; }
}

/// <summary>One step of long work. It may be reported from any thread.</summary>
public sealed record ProgressReport
{
    internal ProgressReport(string message) => Message = message;

    /// <summary>The step, for a person. Its wording may change between releases.</summary>
    public string Message { get; }

    /// <summary>In a design, the round or Newton step.</summary>
    public int? Iteration { get; internal init; }

    /// <summary>In a design, how far the iterate is from feasible, relative to its size.</summary>
    public double? Residual { get; internal init; }

    /// <summary>In a design, the cost of the iterate, which is not yet a bound.</summary>
    public double? Cost { get; internal init; }

    /// <summary>The message.</summary>
    public override string ToString() => Message;
}
