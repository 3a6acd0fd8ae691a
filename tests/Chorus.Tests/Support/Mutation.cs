namespace Chorus.Tests.Support;

internal static class Mutation
{
    private static readonly byte[][] Telling =
    [
        [0], [0xFF, 0xFF, 0xFF, 0xFF, 0x07], [0xFF, 0xFF, 0xFF, 0x7F], [0xF8, 0x7F],
        [.. "null"u8], [.. "1e999"u8], [.. "-1"u8], [.. "[]"u8],
    ];

    /// <summary>
    /// A copy with a flipped bit, a cut, or an extreme value written over or into it, once or several times.
    /// </summary>
    public static byte[] Of(byte[] sound, Random random)
    {
        int at = random.Next(sound.Length);
        byte[] piece = Telling[random.Next(Telling.Length)];
        byte[] damaged = sound.Length == 0 ? piece : random.Next(6) switch
        {
            0 => sound[..at],
            1 => [.. sound[..at], .. piece, .. sound[at..]],
            2 => [.. sound[..at], .. piece, .. sound.Skip(at + piece.Length)],
            3 => [.. sound[..at], .. sound[(at + 1)..]],
            _ => [.. sound[..at], (byte)(sound[at] ^ (1 << random.Next(8))), .. sound[(at + 1)..]],
        };
        return random.Next(4) == 0 ? Of(damaged, random) : damaged;
    }
}
