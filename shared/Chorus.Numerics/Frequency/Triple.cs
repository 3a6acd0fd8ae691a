using System.Runtime.CompilerServices;
using Chorus.Numerics.Algebra;

namespace Chorus.Numerics.Frequency;

/// <summary>
/// The same entry of each block of <code>
///   [ Adjoint  Weight   Mixed   ]            [ Tᴴ  −W   0  ]                [ Gᴴ  GᴴWG  GᴴWS ]
///   [    0     Forward  Noise   ], at first  [ 0    T  −N  ], and inverted  [ 0    G     S   ].
///   [    0       0      Adjoint ]            [ 0    0   Tᴴ ]                [ 0    0     Gᴴ  ]
/// </code>
/// Here T = jωI − Â, G = T⁻¹ and S = GNGᴴ. Such triples add and multiply like numbers, except that order matters, so
/// one elimination with the pattern of T gives all these blocks.
/// </summary>
internal struct Triple
{
    public ComplexLanes Adjoint;
    public ComplexLanes Forward;
    public ComplexLanes Weight;
    public ComplexLanes Noise;
    public ComplexLanes Mixed;

    public readonly Triple Inverse()
    {
        var adjoint = Adjoint.Reciprocal;
        var forward = Forward.Reciprocal;
        var noise = -(forward * Noise * adjoint);
        return new Triple
        {
            Adjoint = adjoint,
            Forward = forward,
            Weight = -(adjoint * Weight * forward),
            Noise = noise,
            Mixed = -(adjoint * (Mixed * adjoint + Weight * noise)),
        };
    }

    /// <summary>This −= ab. It must be neither of the two.</summary>
    [MethodImpl(Kernels.Hot)]
    public void SubtractProduct(in Triple a, in Triple b)
    {
        Adjoint -= a.Adjoint * b.Adjoint;
        Forward -= a.Forward * b.Forward;
        Weight -= a.Adjoint * b.Weight + a.Weight * b.Forward;
        Noise -= a.Forward * b.Noise + a.Noise * b.Adjoint;
        Mixed -= a.Adjoint * b.Mixed + a.Weight * b.Noise + a.Mixed * b.Adjoint;
    }

    public void Add(in Triple other)
    {
        Adjoint += other.Adjoint;
        Forward += other.Forward;
        Weight += other.Weight;
        Noise += other.Noise;
        Mixed += other.Mixed;
    }

    [MethodImpl(Kernels.Hot)]
    public static Triple Product(in Triple a, in Triple b) => new()
    {
        Adjoint = a.Adjoint * b.Adjoint,
        Forward = a.Forward * b.Forward,
        Weight = a.Adjoint * b.Weight + a.Weight * b.Forward,
        Noise = a.Forward * b.Noise + a.Noise * b.Adjoint,
        Mixed = a.Adjoint * b.Mixed + a.Weight * b.Noise + a.Mixed * b.Adjoint,
    };
}
