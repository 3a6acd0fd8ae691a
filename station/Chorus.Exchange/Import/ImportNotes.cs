using Chorus.Model.Files;

namespace Chorus.Exchange.Import;

/// <summary>A variable of the source, and what it was taken for.</summary>
public sealed record UsedVariable(string Role, string Name, string Meaning);

/// <summary>What an import used, assumed and skipped.</summary>
public sealed class ImportNotes
{
    public List<UsedVariable> Used { get; } = [];

    /// <summary>In whole sentences, with every conversion.</summary>
    public List<string> Assumed { get; } = [];

    /// <summary>What stands in for each matrix that the source lacks, such as "Q = I".</summary>
    public List<string> Defaults { get; } = [];

    public List<string> Skipped { get; } = [];

    /// <summary>What may make the plant another one than the user has in mind.</summary>
    public List<string> Warnings { get; } = [];

    internal void Warn(string warning)
    {
        Warnings.Add(warning);
        InputWarnings.Raise(warning);
    }

    /// <summary>Moves a variable from the used to the skipped.</summary>
    internal void GiveUp(string role)
    {
        Skipped.AddRange(Used.Where(used => used.Role == role).Select(used => used.Name));
        Used.RemoveAll(used => used.Role == role);
    }
}
