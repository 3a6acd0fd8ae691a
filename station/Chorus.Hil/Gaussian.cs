using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace Chorus.Hil;

/// <summary>Seeded random numbers that are the same on every platform and in every release of .NET.</summary>
/// <param name="stream">
/// Keeps the disturbance apart from each sensor's noise, so that one does not shift the other.
/// </param>
internal sealed class Gaussian(int seed, int stream)
{
    private readonly Xoshiro256StarStar source = new(unchecked(seed + stream * 1_000_003), threadSafe: false);

    public double Next() => Normal.Sample(source, 0, 1);

    public double Uniform() => source.NextDouble();
}
