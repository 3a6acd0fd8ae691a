using System.Runtime.Intrinsics;
using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Frequency;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.TrueCost;

/// <summary>A clique's share of the closed loop's frequency response. Its residents' rows come first.</summary>
internal sealed class CliqueResponse
{
    private const int Lanes = ResolventFront.Frequencies;

    private readonly CliquePlan plan;
    private readonly int[] residents;
    private readonly int[] orders;

    /// <summary>Each member's first row.</summary>
    private readonly int[] offsets;

    private readonly int order;
    private readonly int pivots;

    /// <summary>The rows that it shares with each child, and last with its parent.</summary>
    private readonly int[][] shared;

    /// <summary>For each of those. A buffer is filled again only after its receiver has answered.</summary>
    private readonly double[][] buffers;

    private readonly List<ResolventFront> fronts = [];

    /// <summary>For each band so far, the integrals of S and then of GᴴWS on each resident's block.</summary>
    private readonly List<double[]> moments = [];

    private Matrix closed = new(0, 0);
    private Matrix noise = new(0, 0);
    private Matrix weight = new(0, 0);

    /// <summary>The fronts that the present bands use.</summary>
    private int inUse;

    public CliqueResponse(CliquePlan plan, Port[] ports)
    {
        this.plan = plan;
        residents = plan.Residents;
        orders = Array.ConvertAll(ports, port => port.Order);
        offsets = new int[ports.Length];
        int[] separator = plan.Separator;
        foreach (int member in (int[])[.. residents, .. separator])
        {
            offsets[member] = order;
            order += orders[member];
        }

        shared = [.. Array.ConvertAll(plan.Children, child => Rows(child.Separator)), Rows(separator)];
        buffers = Array.ConvertAll(shared, _ => Array.Empty<double>());
        pivots = order - shared[^1].Length;
    }

    public int BandsDone => moments.Count;

    /// <summary>A board should then answer its peers in between.</summary>
    public bool IsSlow => inUse * ResolventFront.Bytes(order) > Limits.Mebibyte;

    /// <summary>The fronts, as much again for the messages, and the moments of all bands so far.</summary>
    public long Bytes(BandsMessage bands)
    {
        long ofFronts = bands.Frequencies.Length / Lanes * ResolventFront.Bytes(order);
        long allBands = BandsDone + bands.Frequencies.Length / Band.Points;
        return 2 * ofFronts + allBands * MomentsBefore(residents.Length) * sizeof(double);
    }

    public void Pose(Matrix[] couplings, Port[] ports, ClosedLoopMessage[] loops)
    {
        moments.Clear();
        noise = Matrix.BlockDiagonal(Array.ConvertAll(loops, loop => loop.Noise));
        weight = Matrix.BlockDiagonal(Array.ConvertAll(loops, loop => loop.Weight));
        closed = new Matrix(order, order);
        for (int r = 0; r < residents.Length; r++)
        {
            closed.AddBlock(offsets[residents[r]], offsets[residents[r]], loops[r].Closed);
        }

        for (int c = 0; c < couplings.Length; c++)
        {
            var (to, from) = plan.Couplings[c];
            closed.AddBlock(offsets[to], offsets[from], ports[to].Left * couplings[c] * ports[from].Basis);
        }
    }

    public void Start(BandsMessage bands)
    {
        inUse = bands.Frequencies.Length / Lanes;
        for (int f = 0; f < inUse; f++)
        {
            if (f == fronts.Count)
            {
                fronts.Add(new ResolventFront(order, pivots));
            }

            fronts[f].Start(bands.Frequencies.AsSpan(f * Lanes, Lanes), closed, noise, weight);
        }
    }

    public void AddChild(int child, Message message)
    {
        int length = ResolventFront.MessageLength(shared[child].Length);
        double[] values = ResolventMessage.Read(message, inUse * length).Values;
        for (int f = 0; f < inUse; f++)
        {
            fronts[f].Add(shared[child], values.AsSpan(f * length, length));
        }
    }

    public ResolventMessage Eliminate()
    {
        for (int f = 0; f < inUse; f++)
        {
            fronts[f].Eliminate();
        }

        return Block(shared.Length - 1);
    }

    public void Invert(Message ofParent)
    {
        int length = ResolventFront.MessageLength(order - pivots);
        double[] values = ResolventMessage.Read(ofParent, inUse * length).Values;
        for (int f = 0; f < inUse; f++)
        {
            fronts[f].Invert(values.AsSpan(f * length, length));
        }
    }

    public ResolventMessage InverseFor(int child) => Block(child);

    /// <summary>Keeps each band's moments, and returns the residents' terms.</summary>
    public IntegrandMessage Integrate(BandsMessage bands)
    {
        var terms = IntegrandMessage.Zero(inUse * Lanes);
        for (int f = 0; f < inUse; f++)
        {
            if (f * Lanes % Band.Points == 0)
            {
                moments.Add(new double[MomentsBefore(residents.Length)]);
            }

            var weights = Vector256.Create(bands.Weights, f * Lanes);
            AddMoments(fronts[f], weights, moments[^1]).CopyTo(terms.Cost, f * Lanes);
            var (re, im) = TraceOfResponse(fronts[f]);
            (2 * weights * re).CopyTo(terms.Poles, f * Lanes);
            (2 * weights * im).CopyTo(terms.Tails, f * Lanes);
        }

        return terms;
    }

    public MomentsMessage Moments(int resident, int[] bands)
    {
        int n = orders[residents[resident]];
        int first = MomentsBefore(resident);
        var total = new MomentsMessage(new Matrix(n, n), new Matrix(n, n));
        foreach (int band in bands)
        {
            Kernels.AddScaled(total.Covariance.Values, 1, moments[band].AsSpan(first, n * n));
            Kernels.AddScaled(total.Sensitivity.Values, 1, moments[band].AsSpan(first + n * n, n * n));
        }

        return total;
    }

    /// <summary>In a fixed order, so that every processor rounds alike.</summary>
    private static double Sum(Vector256<double> lanes) => lanes[0] + lanes[1] + lanes[2] + lanes[3];

    private (Vector256<double> Re, Vector256<double> Im) TraceOfResponse(ResolventFront front)
    {
        var re = Vector256<double>.Zero;
        var im = Vector256<double>.Zero;
        for (int row = 0; row < pivots; row++)
        {
            re += front.Response(row).Re;
            im += front.Response(row).Im;
        }

        return (re, im);
    }

    /// <summary>Returns the terms of the cost.</summary>
    private Vector256<double> AddMoments(ResolventFront front, Vector256<double> weights, Span<double> sums)
    {
        var cost = Vector256<double>.Zero;
        foreach (int member in residents)
        {
            int n = orders[member];
            for (int entry = 0; entry < n * n; entry++)
            {
                int row = offsets[member] + entry / n;
                int column = offsets[member] + entry % n;
                var spectrum = weights * front.Spectrum(row, column);
                cost += weight[row, column] * spectrum;
                sums[entry] += Sum(spectrum);
                sums[n * n + entry] += Sum(weights * front.Sensitivity(row, column));
            }

            sums = sums[(2 * n * n)..];
        }

        return cost;
    }

    private int MomentsBefore(int resident)
    {
        int count = 0;
        foreach (int member in residents.AsSpan(0, resident))
        {
            count += 2 * orders[member] * orders[member];
        }

        return count;
    }

    private ResolventMessage Block(int neighbour)
    {
        int length = ResolventFront.MessageLength(shared[neighbour].Length);
        if (buffers[neighbour].Length != inUse * length)
        {
            buffers[neighbour] = new double[inUse * length];
        }

        for (int f = 0; f < inUse; f++)
        {
            fronts[f].Write(shared[neighbour], buffers[neighbour].AsSpan(f * length, length));
        }

        return new ResolventMessage(buffers[neighbour]);
    }

    private int[] Rows(int[] members) =>
        [.. members.SelectMany(member => Enumerable.Range(offsets[member], orders[member]))];
}
