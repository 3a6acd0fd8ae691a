using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli.Commands;

/// <summary>Writes a design, so that a failure never costs the user gains that had a proof.</summary>
internal static class DesignOutput
{
    public static void CommitDesign(this OutputFile file, DesignResult design)
    {
        if (design.Status != DesignStatus.Certified && file.Replaced is { } old && IsCertified(old.FullName))
        {
            ProgressPrinter.Say($"The certified gains in {old.Name} are kept as {OutputFile.KeepCopy(old.FullName)}.");
        }

        file.Commit(DesignFile.Write(design));
    }

    private static bool IsCertified(string path)
    {
        try
        {
            return DesignFile.Read(path).Status == DesignStatus.Certified;
        }
        catch (ChorusException)
        {
            // It is some other file, which the user has asked to replace.
            return false;
        }
    }
}
