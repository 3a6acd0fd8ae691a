using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// Clique or overlap to supervisor, after each round: its scalars. Their totals have the same form. λ is the scaled
/// multiplier.
/// </summary>
internal sealed record RoundReport : IMessageBody
{
    public MessageKind Kind => MessageKind.Report;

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
    public double MultiplierTerm { get; set; }

    /// <summary>
    /// Σρ‖x − y‖‖y‖: how far the Lagrangian may lie above its minimum, if that is within ‖y‖ of here.
    /// </summary>
    public double GapEstimate { get; set; }

    /// <summary>Overlaps whose penalties are out of balance.</summary>
    public double Unbalanced { get; set; }

    /// <summary>The inner products of <see cref="AndersonHistory"/>; empty from a clique.</summary>
    public double[] Products { get; set; } = [];

    /// <summary>See <see cref="DualCheck"/>. It follows the products, whose count is even, unless it is zero.</summary>
    public double DualShortfall { get; set; }

    public static RoundReport Read(Message message)
    {
        var reader = message.Read();
        var report = new RoundReport
        {
            Cost = reader.Number(),
            MarginPrice = reader.Number(),
            Failures = reader.Number(),
            Residual = reader.Number(),
            Size = reader.Number(),
            Primal = reader.Number(),
            Dual = reader.Number(),
            MultiplierTerm = reader.Number(),
            GapEstimate = reader.Number(),
            Unbalanced = reader.Number(),
        };
        var rest = reader.Rest();
        report.Products = rest[..(rest.Length / 2 * 2)].ToArray();
        report.DualShortfall = rest.Length % 2 == 1 ? rest[^1] : 0;
        return report;
    }

    public double[] Write() =>
    [
        Cost, MarginPrice, Failures, Residual, Size, Primal, Dual, MultiplierTerm, GapEstimate, Unbalanced, .. Products,
        .. DualShortfall == 0 ? (double[])[] : [DualShortfall],
    ];

    public void Add(RoundReport other)
    {
        Cost += other.Cost;
        MarginPrice += other.MarginPrice;
        Failures += other.Failures;
        Residual += other.Residual;
        Size += other.Size;
        Primal += other.Primal;
        Dual += other.Dual;
        MultiplierTerm += other.MultiplierTerm;
        GapEstimate += other.GapEstimate;
        Unbalanced += other.Unbalanced;
        DualShortfall += other.DualShortfall;
        if (Products.Length == 0)
        {
            Products = new double[other.Products.Length];
        }

        for (int i = 0; i < other.Products.Length; i++)
        {
            Products[i] += other.Products[i];
        }
    }
}
