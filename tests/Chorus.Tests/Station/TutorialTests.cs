namespace Chorus.Tests.Station;

public class TutorialTests
{
    [Fact]
    public void ItsCommandsRunAndAnswerAsPrinted()
    {
        Need.Linux();
        Need.Program("mosquitto");
        using var run = new Child([Need.Program("python3"), Need.InRepository("docs/remake"), Child.Chorus, "--check"]);
        run.Wait(TimeSpan.FromMinutes(10)).Expect(0, "chorus identify", "chorus stop");
    }
}
