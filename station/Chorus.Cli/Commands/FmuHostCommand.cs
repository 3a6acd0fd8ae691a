using System.CommandLine;
using Chorus.Fmi;

namespace Chorus.Cli.Commands;

/// <summary>What chorus starts in order to have an FMU in a process of its own. It is not for users.</summary>
internal static class FmuHostCommand
{
    public const string Name = "fmu-host";

    public static Command Create()
    {
        var pipe = new Argument<string>("PIPE");
        var command = new Command(Name) { pipe };
        command.Hidden = true;
        command.SetAction(parsed => FmuHost.Serve(parsed.GetRequiredValue(pipe)));
        return command;
    }
}
