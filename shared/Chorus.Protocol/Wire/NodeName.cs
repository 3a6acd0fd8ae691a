using Chorus.Model.Graph;

namespace Chorus.Protocol.Wire;

/// <summary>
/// The names of nodes and sites, which are safe as a topic level, a folder, a client id and a certificate's name.
/// </summary>
public static class NodeName
{
    public const string Operator = "operator";
    public const string Broker = "broker";

    private const int Longest = 32;

    /// <summary>Whether a name that came over the network has the form that <see cref="Of"/> gives.</summary>
    public static bool IsValid(string? name) =>
        name is { Length: > 0 and <= 2 * Longest }
        && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.');

    /// <summary>
    /// A plain id is its own name. Any other keeps its plain characters and gains a hash, so that no two ids share a
    /// name.
    /// </summary>
    public static string Of(string id)
    {
        string plain = string.Concat(id.Take(Longest).Select((c, at) => IsPlain(c, at) ? c : '_'));
        if (plain == id && id.Length > 0 && !IsReserved(id))
        {
            return id;
        }

        ulong hash48 = Decomposition.Key([id]) >> 16;
        return $"{plain}.{hash48:x12}";
    }

    private static bool IsPlain(char c, int at) => char.IsAsciiLetterOrDigit(c) || (c == '-' && at > 0);

    private static bool IsReserved(string id) =>
        id.Equals(Operator, StringComparison.OrdinalIgnoreCase)
        || id.Equals(Broker, StringComparison.OrdinalIgnoreCase);
}
