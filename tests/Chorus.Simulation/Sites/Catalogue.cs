using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Simulation.Sites;

/// <summary>
/// Three coupled integrators, slow enough for any machine, and gains for them whose safety can be judged by hand.
/// </summary>
internal static class Catalogue
{
    private const double Ab = 0.125;
    private const double Bc = 0.0625;

    public static Plant Plant { get; } = new(
        "trio",
        [
            Plants.Scalar("a", 0, 1, ("b", Ab)),
            Plants.Scalar("b", 0, 1, ("a", Ab), ("c", Bc)),
            Plants.Scalar("c", 0, 1, ("b", Bc)),
        ]);

    /// <summary>
    /// The first four are stable, but a mixture of the third and fourth is not. The fifth is unstable though it claims
    /// otherwise, and the last is too high for a rate of 10 Hz. No board has one value twice, so an output tells which
    /// gains drive it.
    /// </summary>
    public static double[][] Gains { get; } =
    [
        [0.25, 0.25, 0.25],
        [0.375, 0.375, 0.375],
        [0.0625, 0.625, 0.3125],
        [0.625, 0.0625, 0.4375],
        [0.03125, 0.03125, 0.5],
        [32, 32, 32],
    ];

    public static DesignResult Design(int index)
    {
        var gains = Plant.Subsystems.Select((s, i) =>
        {
            var law = new ControlLaw(Matrix.FromRows([Gains[index][i]]));
            return new LocalGain(s.Id, law, Matrix.Identity(1), s.Fingerprint());
        });
        return new(Plant.Name, DesignStatus.Certified, "", [.. gains]) { MaxSampleAgeSeconds = 0.5 };
    }

    /// <summary>
    /// Whether every mixture of two sets is stable at 10 Hz: the loop is symmetric, so Sylvester's minors decide.
    /// </summary>
    public static bool MayMix(int first, int second) => Enumerable.Range(0, 8).All(mask =>
    {
        double[] k = [.. Enumerable.Range(0, 3).Select(i => Gains[(mask >> i & 1) == 0 ? first : second][i])];
        return k[0] * k[1] > Ab * Ab && k[0] * (k[1] * k[2] - Bc * Bc) > Ab * Ab * k[2] && k.Max() * 0.1 < 2;
    });
}
