using System.Numerics;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Robustness;

/// <summary>
/// T_i(jω) = K_i(jωI − Â)⁻¹B_i for each input i of a loop. Â is brought to Hessenberg form once, so that a frequency
/// takes quadratic time (Laub, 1981).
/// </summary>
internal sealed class FrequencyResponse
{
    private readonly Matrix hessenberg;

    /// <summary>A row for each input, in the coordinates of the Hessenberg form.</summary>
    private readonly Matrix drives;
    private readonly Matrix gains;

    public FrequencyResponse(Matrix closed, Matrix b, Matrix k)
    {
        hessenberg = closed.Copy();
        drives = b.Transposed();
        gains = k.Copy();
        for (int column = 0; column < closed.Rows - 2; column++)
        {
            ClearBelowSubdiagonal(column);
        }
    }

    /// <summary>The responses of the given inputs at one frequency, in rad/s. Any thread may ask.</summary>
    public Complex[] At(double frequency, params int[] inputs)
    {
        int n = hessenberg.Rows;
        var rows = new Complex[n][];
        for (int i = 0; i < n; i++)
        {
            rows[i] = new Complex[n + inputs.Length];
            for (int j = Math.Max(0, i - 1); j < n; j++)
            {
                rows[i][j] = new Complex(-hessenberg[i, j], i == j ? frequency : 0);
            }

            for (int c = 0; c < inputs.Length; c++)
            {
                rows[i][n + c] = drives[inputs[c], i];
            }
        }

        Triangulate(rows);
        return [.. inputs.Select((input, c) => Respond(rows, n + c, gains.Row(input)))];
    }

    /// <summary>Gaussian elimination, in which only the next row can be a better pivot.</summary>
    private static void Triangulate(Complex[][] rows)
    {
        for (int i = 0; i < rows.Length - 1; i++)
        {
            if (rows[i + 1][i].Magnitude > rows[i][i].Magnitude)
            {
                Array.Reverse(rows, i, 2);
            }

            var factor = rows[i + 1][i] / rows[i][i];
            for (int j = i + 1; j < rows[i].Length; j++)
            {
                rows[i + 1][j] -= factor * rows[i][j];
            }
        }
    }

    /// <summary>Back substitution for one right-hand side, and the gain's product with the solution.</summary>
    private static Complex Respond(Complex[][] rows, int column, ReadOnlySpan<double> gain)
    {
        var x = new Complex[rows.Length];
        Complex response = 0;
        for (int i = x.Length - 1; i >= 0; i--)
        {
            var row = rows[i];
            var sum = row[column];
            for (int j = i + 1; j < x.Length; j++)
            {
                sum -= row[j] * x[j];
            }

            x[i] = sum / row[i];
            response += gain[i] * x[i];
        }

        return response;
    }

    /// <summary>Multiplies each row by I − 2vv' from the right.</summary>
    private static void Reflect(Matrix rows, double[] v)
    {
        for (int i = 0; i < rows.Rows; i++)
        {
            Kernels.AddScaled(rows.Row(i), -2 * Kernels.Dot(rows.Row(i), v), v);
        }
    }

    /// <summary>One Householder reflection, applied from both sides.</summary>
    private void ClearBelowSubdiagonal(int column)
    {
        int n = hessenberg.Rows;
        var v = hessenberg.Block(column + 1, column, n - column - 1, 1).Placed(column + 1, 0, n, 1);
        v[column + 1, 0] += Math.CopySign(v.Norm(), v[column + 1, 0]);
        if (v.Norm() == 0)
        {
            return;
        }

        v = 1 / v.Norm() * v;
        hessenberg.AddBlock(0, 0, -2 * v * (v.Transposed() * hessenberg));
        Reflect(hessenberg, v.Values);
        Reflect(drives, v.Values);
        Reflect(gains, v.Values);
    }
}
