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
}

/// <summary>A_ij: how the state of subsystem <paramref name="From"/> drives the one that holds this.</summary>
public sealed record Coupling(string From, Matrix A);

/// <summary>The name and unit of a state or input, for people; no computation reads them.</summary>
public sealed record Signal(string Name, string Unit);

/// <summary>All that one board knows of the plant.</summary>
public sealed record Subsystem(string Id, Dynamics Own, IReadOnlyList<Coupling> Incoming)
{
    /// <summary>The bits of a fingerprint that M, Q and R decide.</summary>
    private const ulong WeightBits = 0xFF_FFFF;

    public IReadOnlyList<Signal> StateLabels { get; init; } = [];

    public IReadOnlyList<Signal> InputLabels { get; init; } = [];

    public int States => Own.States;

    public int Inputs => Own.Inputs;

    public Signal State(int index) => StateLabels.Count > 0 ? StateLabels[index] : new Signal($"x{index + 1}", "");

    public Signal Input(int index) => InputLabels.Count > 0 ? InputLabels[index] : new Signal($"u{index + 1}", "");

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
        foreach (var coupling in Incoming.OrderBy(c => c.From, StringComparer.Ordinal))
        {
            Append(hash, coupling.From, coupling.A);
        }

        ulong dynamics = hash.GetCurrentHashAsUInt64();
        Append(hash, "", Own.M, Own.Q, Own.R);
        return (dynamics & ~WeightBits) | (hash.GetCurrentHashAsUInt64() & WeightBits);
    }

    private static void Append(XxHash64 hash, string id, params Matrix[] matrices)
    {
        hash.Append(Encoding.UTF8.GetBytes(id + "\0"));
        foreach (var matrix in matrices)
        {
            // Adding zero turns −0 into 0.
            var normalized = new Matrix(matrix.Rows, matrix.Columns) + matrix;
            double[] numbers = [matrix.Rows, matrix.Columns, .. normalized.Values];
            hash.Append(MemoryMarshal.AsBytes(numbers.AsSpan()));
        }
    }
}
