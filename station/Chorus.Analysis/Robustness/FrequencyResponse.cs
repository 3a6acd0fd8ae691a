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

    /// <summary>The responses of the given inputs at one frequency, in rad/s.</summary>
    public Complex[] At(double frequency, params int[] inputs)
    {
        // [jωI − H, B], as its real and imaginary parts.
        int n = hessenberg.Rows;
        var real = (-hessenberg).Placed(0, 0, n, n + inputs.Length);
        var imaginary = new Matrix(n, n + inputs.Length);
        for (int i = 0; i < n; i++)
        {
            imaginary[i, i] = frequency;
            for (int c = 0; c < inputs.Length; c++)
            {
                real[i, n + c] = drives[inputs[c], i];
            }
        }

        var system = new ComplexRows(real, imaginary);
        Triangulate(system, n);
        SubstituteBack(system, n);
        return [.. inputs.Select((input, c) => Respond(input, n + c))];

        Complex Respond(int input, int column)
        {
            Complex response = 0;
            for (int i = 0; i < n; i++)
            {
                response += gains[input, i] * system[i, column] / system[i, i];
            }

            return response;
        }
    }

    /// <summary>Gaussian elimination, in which only the next row can be a better pivot.</summary>
    private static void Triangulate(ComplexRows system, int n)
    {
        for (int i = 0; i < n - 1; i++)
        {
            if (system[i + 1, i].Magnitude > system[i, i].Magnitude)
            {
                system.Swap(i, i + 1);
            }

            system.AddScaled(i + 1, -system[i + 1, i] / system[i, i], i, firstColumn: i + 1);
        }
    }

    /// <summary>Leaves in each row of the right-hand sides the solution times that row's pivot.</summary>
    private static void SubstituteBack(ComplexRows system, int n)
    {
        for (int j = n - 1; j > 0; j--)
        {
            var perPivot = -1 / system[j, j];
            for (int i = 0; i < j; i++)
            {
                system.AddScaled(i, system[i, j] * perPivot, j, firstColumn: n);
            }
        }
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

    /// <summary>A complex matrix whose row operations run on the real kernels.</summary>
    private sealed class ComplexRows(Matrix real, Matrix imaginary)
    {
        public Complex this[int row, int column] => new(real[row, column], imaginary[row, column]);

        public void AddScaled(int target, Complex factor, int source, int firstColumn)
        {
            var fromReal = real.Row(source)[firstColumn..];
            var fromImaginary = imaginary.Row(source)[firstColumn..];
            Kernels.AddScaled(real.Row(target)[firstColumn..], factor.Real, fromReal);
            Kernels.AddScaled(real.Row(target)[firstColumn..], -factor.Imaginary, fromImaginary);
            Kernels.AddScaled(imaginary.Row(target)[firstColumn..], factor.Real, fromImaginary);
            Kernels.AddScaled(imaginary.Row(target)[firstColumn..], factor.Imaginary, fromReal);
        }

        public void Swap(int a, int b)
        {
            foreach (var part in (Matrix[])[real, imaginary])
            {
                double[] kept = [.. part.Row(a)];
                part.Row(b).CopyTo(part.Row(a));
                kept.CopyTo(part.Row(b));
            }
        }
    }
}
