namespace Chorus.Control;

/// <summary>What this library throws when it cannot do as asked. The message is written for the user.</summary>
public abstract class ControlException : Exception
{
    private protected ControlException(string message, Exception? cause)
        : base(message, cause)
    {
    }
}

/// <summary>A model, a file, an option or a reading is wrong. The message names the place and the cause.</summary>
public sealed class BadInputException : ControlException
{
    internal BadInputException(string message, Exception? cause = null)
        : base(message, cause)
    {
    }
}

/// <summary>The input is well formed, and the answer is no: gains have no proof, or a period is too long.</summary>
public sealed class RefusedException : ControlException
{
    internal RefusedException(string message, Exception? cause = null)
        : base(message, cause)
    {
    }
}
