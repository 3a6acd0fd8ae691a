using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Chorus.Numerics.Frequency;

/// <summary>A complex number at each of four frequencies.</summary>
internal readonly record struct ComplexLanes(Vector256<double> Re, Vector256<double> Im)
{
    public ComplexLanes Conjugate => new(Re, -Im);

    public ComplexLanes Reciprocal
    {
        get
        {
            var scale = Vector256<double>.One / (Re * Re + Im * Im);
            return new ComplexLanes(Re * scale, -Im * scale);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes operator +(ComplexLanes a, ComplexLanes b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes operator -(ComplexLanes a, ComplexLanes b) => new(a.Re - b.Re, a.Im - b.Im);

    public static ComplexLanes operator -(ComplexLanes a) => new(-a.Re, -a.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes operator *(ComplexLanes a, ComplexLanes b) =>
        new(a.Re * b.Re - a.Im * b.Im, a.Re * b.Im + a.Im * b.Re);

    public static ComplexLanes Real(double value) => new(Vector256.Create(value), Vector256<double>.Zero);
}
