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

    public static RoundReport Read(Message message)
    {
        var reader = message.Read();
        return new RoundReport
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
            Products = reader.Rest().ToArray(),
        };
    }

    public double[] Write() =>
    [
        Cost, MarginPrice, Failures, Residual, Size, Primal, Dual, MultiplierTerm, GapEstimate, Unbalanced, .. Products,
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
