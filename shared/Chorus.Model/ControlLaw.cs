using System.Text.Json.Serialization;
using Chorus.Numerics.Algebra;

namespace Chorus.Model;

/// <summary>
/// One subsystem's controller on its readings y, in the user's units: ξ̇ = Aξ + By, u = Cξ + Dy. A plain gain has no ξ,
/// and D = −K. Stores, messages and commands hold it whole, and only the mathematics and the control loop look inside.
/// </summary>
[JsonConverter(typeof(ControlLawConverter))]
public sealed class ControlLaw
{
    /// <summary>A store or a message keeps only a gain's numbers, and leaves their shape to the subsystem.</summary>
    private readonly bool hasShape = true;

    /// <summary>The plain gain u = −Kx.</summary>
    public ControlLaw(Matrix gain)
        : this(new Matrix(0, 0), new Matrix(0, gain.Columns), new Matrix(gain.Rows, 0), -gain)
    {
    }

    public ControlLaw(Matrix a, Matrix b, Matrix c, Matrix d)
    {
        bool hasOneOrder = a.Columns == a.Rows && b.Rows == a.Rows && c.Columns == a.Rows;
        if (!hasOneOrder || d.Rows != c.Rows || d.Columns != b.Columns)
        {
            throw new ArgumentException("The matrices of a controller do not fit each other.");
        }

        A = a;
        B = b;
        C = c;
        D = d;
    }

    private ControlLaw(double[] rows)
        : this(new Matrix(1, rows.Length, rows)) => hasShape = false;

    public Matrix A { get; }

    public Matrix B { get; }

    public Matrix C { get; }

    public Matrix D { get; }

    /// <summary>The number of its own states.</summary>
    public int Order => A.Rows;

    public int Readings => D.Columns;

    public int Inputs => D.Rows;

    /// <summary>K of a plain gain. One from a store or a message must first pass through <c>For</c>.</summary>
    public Matrix Gain => hasShape && Order == 0 ? -D : throw new InvalidOperationException("The law is no matrix K.");

    /// <summary>
    /// The gains that an engineer reads: on the readings, unless none acts directly, and then on its own states.
    /// </summary>
    public Matrix Feedback => Order switch
    {
        0 => -D,
        _ when D.IsZero => -C,
        _ => -Matrix.SideBySide(D, C),
    };

    public bool IsFinite => A.IsFinite && B.IsFinite && C.IsFinite && D.IsFinite;

    /// <summary>A plain gain as a store or a message has it.</summary>
    public static ControlLaw FromRows(params double[] rows) => new(rows);

    /// <summary>The law for these sizes; null if it was made for others.</summary>
    public ControlLaw? For(int readings, int inputs)
    {
        if (Order > 0 || (hasShape && inputs > 0))
        {
            return Readings == readings && Inputs == inputs ? this : null;
        }

        return D.Values.Length == inputs * readings ? new ControlLaw(-new Matrix(inputs, readings, D.Values)) : null;
    }

    /// <summary>The law for a subsystem; null if it was made for another.</summary>
    public ControlLaw? For(Subsystem subsystem)
    {
        // Noisy outputs must pass through a filter. A plain gain would also mistake them for the state.
        bool isFiltered = Order > 0 && D.IsZero;
        return subsystem.Outputs is null || isFiltered ? For(subsystem.Readings, subsystem.Inputs) : null;
    }

    /// <summary>As far as the operator can tell, who does not know a subsystem's outputs.</summary>
    public ControlLaw? For(Outline outline) => For(Order > 0 ? Readings : outline.States, outline.Inputs);
}
