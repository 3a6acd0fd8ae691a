namespace Chorus.Model.Files;

/// <summary>Carries a remark about a file from wherever it is read to whoever shows it to the user.</summary>
public static class InputWarnings
{
    private static readonly AsyncLocal<Action<string>?> Listener = new();

    /// <summary>Runs <paramref name="work"/>, and passes on each warning that it raises.</summary>
    public static T Listen<T>(Action<string> warn, Func<T> work)
    {
        var outer = Listener.Value;
        Listener.Value = warn;
        try
        {
            return work();
        }
        finally
        {
            Listener.Value = outer;
        }
    }

    public static void Raise(string warning) => Listener.Value?.Invoke(warning);
}
