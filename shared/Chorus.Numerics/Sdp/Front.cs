using Chorus.Numerics.Algebra;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// One node of the solver's elimination tree: some inequalities, the unknowns that only its subtree uses, and those it
/// shares with its parent. An iteration is three sweeps: factor, predict, correct.
/// The constructor takes all the memory; nothing after it allocates.
/// </summary>
public sealed unsafe class Front
{
    /// <summary>A full step is cut to this share of the way to the boundary.</summary>
    public const double StepShare = 0.99;

    private const int Vectors = 4;

    private readonly Workspace workspace;
    private readonly Cone* firstCone;
    private readonly int coneCount;
    private readonly NewtonSystem system;

    // The first `own` of the `total` unknowns are private, and the others are shared with the parent.
    private readonly int total;
    private readonly int own;

    private readonly double* x;
    private readonly double* dx;
    private readonly double* linear;
    private readonly double* quadratic;
    private Sums sums;
    private Prediction prediction;
    private double delta;
    private bool healthy;

    /// <param name="pool">Null for a workspace of its own.</param>
    public Front(SdpProblem problem, WorkspacePool? pool = null)
    {
        total = problem.Unknowns;
        own = problem.PrivateUnknowns;
        workspace = new Workspace(problem.WorkspaceBytes, pool);
        system = new NewtonSystem(total, own, workspace);
        x = workspace.Take<double>(total);
        dx = workspace.Take<double>(total);
        linear = workspace.Take<double>(total);
        quadratic = workspace.Take<double>(total);
        double* scratch = workspace.Take<double>(ScratchLength(problem.LargestOrder));
        coneCount = problem.Inequalities.Count;
        firstCone = workspace.Take<Cone>(coneCount);
        for (int i = 0; i < coneCount; i++)
        {
            Cones[i] = new Cone(problem.Inequalities[i], total, workspace, scratch);
        }

        problem.AddCostsTo(Linear);
        Reset();
    }

    /// <summary>c, which may be changed between solves.</summary>
    public Span<double> Linear => new(linear, total);

    /// <summary>The diagonal of P, which may be changed between solves.</summary>
    public Span<double> Quadratic => new(quadratic, total);

    /// <summary>ε: the inequalities must hold with ε times their margin weights to spare.</summary>
    public double Margin { get; set; }

    public double Tau { get; private set; }

    public int SharedUnknowns => total - own;

    private Span<Cone> Cones => new(firstCone, coneCount);

    /// <summary>The numbers in the message that <see cref="WriteFactor"/> writes.</summary>
    public static int FactorLength(int shared) => Sums.Length + NewtonSystem.MessageLength(shared);

    /// <summary>The bytes of a front's workspace, from its dimensions alone.</summary>
    public static long WorkspaceBytes(int unknowns, params ReadOnlySpan<BlockSize> blocks)
    {
        long bytes = Workspace.Overhead + NewtonSystem.Bytes(unknowns) + Vectors * Workspace.BytesFor<double>(unknowns);
        bytes += Workspace.BytesFor<Cone>(blocks.Length);
        int largestOrder = 0;
        foreach (var block in blocks)
        {
            bytes += Cone.Bytes(block, unknowns);
            largestOrder = Math.Max(largestOrder, block.Order);
        }

        return bytes + Workspace.BytesFor<double>(ScratchLength(largestOrder));
    }

    /// <summary>Gives the memory back to the pool that it came from. The front must not be used again.</summary>
    public void Release() => workspace.Release();

    public void Reset()
    {
        new Span<double>(x, total).Clear();
        Tau = 1;
        healthy = true;
        foreach (ref readonly var cone in Cones)
        {
            cone.Reset();
        }
    }

    /// <summary>Writes x/τ.</summary>
    public void ReadSolution(Span<double> solution)
    {
        for (int j = 0; j < total; j++)
        {
            solution[j] = x[j] / Tau;
        }
    }

    /// <summary>Writes x/τ, and each inequality's z/τ as of the last <see cref="Assemble"/>.</summary>
    public void ReadIterate(Span<double> solution, Matrix[] multipliers)
    {
        ReadSolution(solution);
        for (int i = 0; i < coneCount; i++)
        {
            Cones[i].ReadMultiplier(Tau, multipliers[i]);
        }
    }

    /// <summary>
    /// First sweep, upward: this front's own part. The children's follow, then <see cref="Eliminate"/>.
    /// </summary>
    public void Assemble()
    {
        system.Clear();
        sums = new Sums { Failures = healthy ? 0 : 1 };
        foreach (ref readonly var cone in Cones)
        {
            cone.Assemble(system, x, Tau, Margin, ref sums);
        }

        for (int j = 0; j < total; j++)
        {
            double curved = quadratic[j] * x[j];
            system.Complete(j, quadratic[j], curved + Tau * linear[j]);
            sums.Cx += linear[j] * x[j];
            sums.Xpx += curved * x[j];
            sums.CostSize = Math.Max(sums.CostSize, Math.Abs(linear[j]));
            sums.CurvatureSize = Math.Max(sums.CurvatureSize, Math.Abs(curved));
        }

        // Only the order of magnitude is needed, and the entry itself is a private weight.
        sums.CostSize = sums.CostSize > 0 ? Math.ScaleB(1, Math.ILogB(sums.CostSize)) : 0;
    }

    /// <summary>Adds the message of a child's <see cref="WriteFactor"/>.</summary>
    /// <param name="map">This front's index of each of the child's shared unknowns.</param>
    public void AddChildFactor(ReadOnlySpan<int> map, Span<double> message)
    {
        RequireInside(map);
        sums.Add(Sums.At(message));
        system.AddChild(map, message[Sums.Length..]);
    }

    /// <summary>Factors the private unknowns.</summary>
    public void Eliminate(SpareCores? cores = null) => system.Eliminate(ref sums, cores);

    /// <summary>Writes the sums and the Schur complement for the parent.</summary>
    public void WriteFactor(Span<double> message)
    {
        Sums.At(message) = sums;
        system.WriteSchurComplement(message[Sums.Length..]);
    }

    /// <summary>
    /// Second and third sweeps, downward: completes dx from the parent's step in the shared unknowns.
    /// </summary>
    public void Solve(Direction direction, ReadOnlySpan<double> shared)
    {
        shared.CopyTo(new Span<double>(dx + own, total - own));
        system.Solve(direction, dx);
        delta = direction.Delta;
    }

    /// <summary>Writes the part of dx that a child's <see cref="Solve"/> starts from.</summary>
    public void WriteChildStep(ReadOnlySpan<int> map, Span<double> shared)
    {
        var step = new ReadOnlySpan<double>(dx, total);
        for (int i = 0; i < map.Length; i++)
        {
            shared[i] = step[map[i]];
        }
    }

    /// <summary>
    /// Second sweep, upward: this front's own part. The children's follow, then <see cref="FinishPrediction"/>.
    /// </summary>
    public void Predict(Direction direction)
    {
        prediction = Prediction.None;
        foreach (ref readonly var cone in Cones)
        {
            var ofCone = cone.Predict(dx, direction, prediction.Step, system.Correction);
            prediction = prediction.With(ofCone);
        }
    }

    /// <summary>Adds the message of a child's <see cref="WritePrediction"/>.</summary>
    public void AddChildPrediction(ReadOnlySpan<int> map, ReadOnlySpan<double> message)
    {
        prediction = prediction.With(Prediction.Read(message));
        var correction = new Span<double>(system.Correction, total);
        for (int i = 0; i < map.Length; i++)
        {
            correction[map[i]] += message[Prediction.Length + i];
        }
    }

    /// <summary>Forward-substitutes the second-order term.</summary>
    public void FinishPrediction() =>
        prediction = prediction with { SecondOrder = prediction.SecondOrder + system.ForwardCorrection() };

    /// <summary>Writes the <see cref="Prediction"/>, and then the shared part of the second-order term.</summary>
    public void WritePrediction(Span<double> message)
    {
        message[0] = prediction.Step;
        message[1] = prediction.SecondOrder;
        new ReadOnlySpan<double>(system.Correction + own, total - own).CopyTo(message[Prediction.Length..]);
    }

    /// <summary>Third sweep, upward: the longest step that this front allows.</summary>
    public double Correct(Direction direction)
    {
        double step = 1 / StepShare;
        foreach (ref readonly var cone in Cones)
        {
            step = cone.Correct(dx, direction, step);
        }

        return step;
    }

    /// <summary>
    /// Takes the step. dx is kept relative to x/τ, which avoids a cancellation of order 1/μ² in the equation for τ.
    /// </summary>
    public void Advance(double step)
    {
        for (int j = 0; j < total; j++)
        {
            x[j] += step * (dx[j] + delta * x[j]);
        }

        Tau += step * delta * Tau;
        foreach (ref readonly var cone in Cones)
        {
            healthy &= cone.Advance(step);
        }

        GC.KeepAlive(workspace);
    }

    private static long ScratchLength(int largestOrder) =>
        (long)Cone.ScratchSquares * Pad(largestOrder) * Pad(largestOrder);

    private void RequireInside(ReadOnlySpan<int> map)
    {
        foreach (int index in map)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)total, nameof(map));
        }
    }
}
