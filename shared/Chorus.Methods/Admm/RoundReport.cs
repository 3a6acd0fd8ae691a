using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>The scalars that each clique and overlap reports after a round of ADMM, and their totals. λ is the scaled multiplier.</summary>
internal sealed class RoundReport
{
    /// <summary>The subsystems' cost at their present solutions.</summary>
    public double Cost { get; set; }

    /// <summary>The derivative of the cost with respect to the margin.</summary>
    public double MarginPrice { get; set; }

    /// <summary>Local problems that could not be solved.</summary>
    public double Failures { get; set; }

    /// <summary>Σρ‖x − y‖², the fixed-point residual.</summary>
    public double Residual { get; set; }

    /// <summary>Σρ(‖y‖² + ‖λ‖²).</summary>
    public double Size { get; set; }

    /// <summary>‖x − y‖², the paper's primal residual.</summary>
    public double Primal { get; set; }

    /// <summary>‖ρ(y − y_previous)‖², the paper's dual residual.</summary>
    public double Dual { get; set; }

    /// <summary>Σρλ'(x − y), which turns the cost into the Lagrangian.</summary>
    public double Disagreement { get; set; }

    /// <summary>Σρ‖x − y‖‖y‖: how far the Lagrangian may lie above its minimum, if that is within ‖y‖ of here.</summary>
    public double Doubt { get; set; }

    /// <summary>Overlaps whose penalties are out of balance.</summary>
    public double Unbalanced { get; set; }

    /// <summary>The inner products for <see cref="AndersonHistory"/>; empty from a clique.</summary>
    public double[] Products { get; set; } = [];

    public double[] Write() => [Cost, MarginPrice, Failures, Residual, Size, Primal, Dual, Disagreement, Doubt, Unbalanced, .. Products];

    public void Add(PayloadReader report)
    {
        Cost += report.Number();
        MarginPrice += report.Number();
        Failures += report.Number();
        Residual += report.Number();
        Size += report.Number();
        Primal += report.Number();
        Dual += report.Number();
        Disagreement += report.Number();
        Doubt += report.Number();
        Unbalanced += report.Number();
        var products = report.Rest();
        Products = Products.Length == 0 ? new double[products.Length] : Products;
        for (int i = 0; i < products.Length; i++)
        {
            Products[i] += products[i];
        }
    }
}
