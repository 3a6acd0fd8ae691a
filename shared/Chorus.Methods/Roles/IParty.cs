using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>One method's side of a role. It knows that method's commands, and no others.</summary>
internal interface IParty
{
    /// <summary>Carries out a command of the supervisor; null if it is not this party's to carry out now.</summary>
    Routine? TryHandle(Message command);
}

/// <summary>A design method that still holds a role's solver memory, and with it the latest solution.</summary>
internal interface IRunningMethod
{
    /// <summary>Does this role's part in bringing each subsystem its solution, so that it can be proven.</summary>
    Routine HandOverSolution();
}
