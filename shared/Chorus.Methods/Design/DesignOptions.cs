using Chorus.Methods.Admm;
using Chorus.Methods.Interior;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Methods.Design;

/// <summary>The methods that a user can ask for.</summary>
public enum DesignMethod
{
    Auto,
    Admm,
    Interior,
    AdmmPlain,
}

/// <summary>One ADMM round or Newton step, as the user sees it.</summary>
/// <param name="Residual">How far the iterate is from feasible: relative, except for plain ADMM.</param>
/// <param name="Gap">How far it is from optimal: the dual residual of ADMM, or the duality gap.</param>
public sealed record Progress(string Method, int Iteration, double Residual, double Gap, double Cost);

/// <summary>How a design is to run.</summary>
public sealed record DesignOptions(DesignMethod Method = DesignMethod.Auto)
{
    /// <summary>Auto then starts with ADMM, and turns to the interior method only if that stalls.</summary>
    public bool PrefersAdmm { get; init; }

    /// <summary>ADMM's rounds travel along the clique tree: fewer messages but more hops, and the same bits.</summary>
    public bool RelaysRounds { get; init; }

    public bool UsesAdmm => Method == DesignMethod.Auto ? PrefersAdmm : Method != DesignMethod.Interior;

    /// <summary>Start ADMM where the last run ended.</summary>
    public bool StartWarm { get; init; }

    /// <summary>The supervisor's own part of the warm state, which is one number.</summary>
    public WarmState Warm { get; init; } = new();

    public Action<Progress> Progress { get; init; } = _ => { };

    /// <summary>On a PC, which has every model, merging gives nothing away.</summary>
    public Decomposition GraphOnPc(Topology topology, int boardMebibytes = Limits.DefaultBoardMebibytes) =>
        new(topology, UsesAdmm ? null : CliqueMerger.ForBoard(boardMebibytes).Choose);
}
