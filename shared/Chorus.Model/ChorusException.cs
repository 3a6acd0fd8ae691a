namespace Chorus.Model;

/// <summary>The exit codes that users script against.</summary>
public enum ExitCode
{
    Done = 0,

    /// <summary>The answer is no: infeasible, uncertified, refused or tripped.</summary>
    No = 1,
    BadInput = 2,

    /// <summary>A broker, peer or device failed.</summary>
    Failed = 3,
}

/// <summary>An error whose message is written for the user, and which decides the exit code.</summary>
public sealed class ChorusException(ExitCode code, string message) : Exception(message)
{
    public ExitCode Code => code;

    /// <summary>A board is of a release that lacks what was asked.</summary>
    public bool IsOutdated { get; private init; }

    public static ChorusException BadInput(string message) => new(ExitCode.BadInput, message);

    public static ChorusException Refused(string message) => new(ExitCode.No, message);

    public static ChorusException Outdated(string message) => new(ExitCode.No, message) { IsOutdated = true };

    public static ChorusException Failed(string message) => new(ExitCode.Failed, message);
}
