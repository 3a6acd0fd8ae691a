using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using Chorus.Numerics.Algebra;

namespace Chorus.Model;

/// <summary>The five matrices of ẋ = Ax + Bu + Md with the cost x'Qx + u'Ru.</summary>
public sealed record Dynamics(Matrix A, Matrix B, Matrix M, Matrix Q, Matrix R)
{
    public int States => A.Rows;

    public int Inputs => B.Columns;

    /// <summary>The real A and B may be any mixture of these and the nominal ones.</summary>
    public IReadOnlyList<Variant> Variants { get; init; } = [];

    /// <summary>The nominal model, and then each variant as a model of its own.</summary>
    public Dynamics[] Cases =>
        [.. Variants.Prepend(new Variant(A, B)).Select(variant => new Dynamics(variant.A, variant.B, M, Q, R))];

    /// <summary>The model that <paramref name="change"/> makes of the nominal one, and of each variant.</summary>
    public Dynamics Map(Func<Dynamics, Dynamics> change)
    {
        var changed = Array.ConvertAll(Cases, model => change(model));
        return changed[0] with { Variants = [.. changed.Skip(1).Select(model => new Variant(model.A, model.B))] };
    }

    /// <summary>The loop under u = −Kx, as a model without inputs that has the same cost.</summary>
    public Dynamics ClosedBy(Matrix k) => Map(model => new Dynamics(
        model.A - model.B * k, new Matrix(States, 0), M, Q + k.Transposed().Congruence(R), new Matrix(0, 0)));
}

/// <summary>Another A and B that a subsystem may have.</summary>
public sealed record Variant(Matrix A, Matrix B);

/// <summary>What a subsystem measures in place of its state: y = Cx + v.</summary>
/// <param name="V">The intensity of the white noise v; null for the default.</param>
public sealed record Outputs(Matrix C, Matrix? V, IReadOnlyList<Signal> Labels);

/// <summary>Integral action on one of a subsystem's readings.</summary>
/// <param name="Weight">Of the squared integral in the cost; null for the default.</param>
public sealed record Integral(int Reading, double? Weight);

/// <summary>A_ij: how the state of subsystem <paramref name="From"/> drives the one that holds this.</summary>
public sealed record Coupling(string From, Matrix A);

/// <summary>A state, output or input, for people and board files; no design reads it.</summary>
public sealed record Signal(string Name, string Unit)
{
    /// <summary>The value from which the model's signal is the deviation.</summary>
    public double OperatingPoint { get; init; }

    /// <summary>Finds a signal by its name, or else by its position, as x1 or u1 and so on.</summary>
    public static int? IndexOf(string name, string[] names, char letter)
    {
        int index = Array.IndexOf(names, name);
        for (int i = 0; i < names.Length && index < 0; i++)
        {
            index = name == $"{letter}{i + 1}" ? i : -1;
        }

        return index < 0 ? null : index;
    }
}

/// <summary>All that one board knows of the plant.</summary>
public sealed record Subsystem(string Id, Dynamics Own, IReadOnlyList<Coupling> Incoming)
{
    /// <summary>The bits of a fingerprint that only the cost depends on.</summary>
    private const ulong WeightBits = 0xFF_FFFF;

    public IReadOnlyList<Signal> StateLabels { get; init; } = [];

    public IReadOnlyList<Signal> InputLabels { get; init; } = [];

    /// <summary>Null if it measures its whole state.</summary>
    public Outputs? Outputs { get; init; }

    public IReadOnlyList<Integral> Integrals { get; init; } = [];

    /// <summary>From its board file, and no part of the model; null for ideal sensors and drives.</summary>
    public SignalPaths? Paths { get; init; }

    /// <summary>Its controller is a plain gain, designed for one model.</summary>
    public bool IsPlain => Outputs is null && Integrals.Count == 0 && Own.Variants.Count == 0;

    /// <summary>How many signals its controller reads: its outputs, or else its states.</summary>
    public int Readings => Outputs?.C.Rows ?? States;

    /// <summary>The readings are this times the state.</summary>
    public Matrix Sensing => Outputs?.C ?? Matrix.Identity(States);

    public char ReadingLetter => Outputs is null ? 'x' : 'y';

    public int States => Own.States;

    public int Inputs => Own.Inputs;

    public Signal State(int index) => StateLabels.Count > 0 ? StateLabels[index] : new Signal($"x{index + 1}", "");

    public Signal Input(int index) => InputLabels.Count > 0 ? InputLabels[index] : new Signal($"u{index + 1}", "");

    /// <summary>An output without a label that is simply a labelled state goes by that state's label.</summary>
    public Signal Reading(int index)
    {
        if (Outputs is null)
        {
            return State(index);
        }

        if (Outputs.Labels.Count > 0)
        {
            return Outputs.Labels[index];
        }

        if (StateLabels.Count > 0 && OnlyStateIn(index) is { } state && Outputs.C[index, state] == 1)
        {
            return StateLabels[state];
        }

        return new Signal($"y{index + 1}", "") { OperatingPoint = ImpliedOperatingPoint(index) };
    }

    /// <summary>What the states' operating points make of an output.</summary>
    public double ImpliedOperatingPoint(int reading)
    {
        var c = Sensing;
        return Enumerable.Range(0, States).Sum(state => c[reading, state] * State(state).OperatingPoint);
    }

    /// <summary>The state that a reading is a multiple of; null if it mixes several.</summary>
    public int? OnlyStateIn(int reading)
    {
        var c = Sensing;
        int[] seen = [.. Enumerable.Range(0, States).Where(state => c[reading, state] != 0)];
        return seen is [var only] ? only : null;
    }

    /// <summary>Its couplings in the order of their drivers' ids, which no file's layout changes.</summary>
    public Coupling[] IncomingInOrder()
    {
        Coupling[] ordered = [.. Incoming];
        Array.Sort(ordered, (a, b) => string.CompareOrdinal(a.From, b.From));
        return ordered;
    }

    /// <summary>The same subsystem with no names, units or operating points.</summary>
    public Subsystem Unlabelled() => this with
    {
        StateLabels = [],
        InputLabels = [],
        Outputs = Outputs is null ? null : Outputs with { Labels = [] },
    };

    /// <summary>
    /// The part of a fingerprint that stability depends on.
    /// Boards compare only this, so that new weights can be commissioned live.
    /// </summary>
    public static string DynamicsOf(ulong fingerprint) => (fingerprint & ~WeightBits).ToString("x16");

    /// <summary>
    /// Ties gains to the numbers that they were proven for, whatever the file's layout and labels.
    /// It detects mix-ups, not forgery.
    /// </summary>
    public ulong Fingerprint()
    {
        var hash = new XxHash64();
        Append(hash, Id, Own.A, Own.B);
        foreach (var coupling in IncomingInOrder())
        {
            Append(hash, coupling.From, coupling.A);
        }

        foreach (var variant in Own.Variants)
        {
            Append(hash, "\nvariant", variant.A, variant.B);
        }

        if (Outputs is not null)
        {
            Append(hash, "\nC", Outputs.C);
        }

        ulong dynamics = hash.GetCurrentHashAsUInt64();
        Append(hash, "", Own.M, Own.Q, Own.R);
        if (Outputs?.V is { } v)
        {
            Append(hash, "V", v);
        }

        foreach (var integral in Integrals)
        {
            Append(hash, "integral", new Matrix(1, 2, [integral.Reading, integral.Weight ?? 0]));
        }

        return (dynamics & ~WeightBits) | (hash.GetCurrentHashAsUInt64() & WeightBits);
    }

    private static void Append(XxHash64 hash, string id, params ReadOnlySpan<Matrix> matrices)
    {
        hash.Append(Encoding.UTF8.GetBytes(id));
        hash.Append([0]);
        foreach (var matrix in matrices)
        {
            Add(matrix.Rows);
            Add(matrix.Columns);
            foreach (double value in matrix.Values)
            {
                // Adding zero turns −0 into 0.
                Add(value + 0.0);
            }
        }

        void Add(double number) => hash.Append(MemoryMarshal.AsBytes(new ReadOnlySpan<double>(in number)));
    }
}
