namespace Chorus.Tests.Sites;

/// <summary>
/// An ACL that keeps heartbeats from a board stops the site and says so. It never switches the watch off.
/// </summary>
public sealed class AclTests : IDisposable
{
    private readonly ArmsSite site = new();

    public void Dispose() => site.Dispose();

    [Theory]
    [InlineData("read")]
    [InlineData("write")]
    public void ASiteDoesNotStartWithoutItsHeartbeats(string access)
    {
        Withhold(access);
        site.StartAll();
        site.Try().Expect(1, "ACL");
        Assert.Equal(0, site.Rig.Report().Starts);
    }

    [Theory]
    [InlineData("read")]
    [InlineData("write")]
    public void ASiteThatLosesItsHeartbeatsStops(string access)
    {
        site.Running();
        Withhold(access);
        site.AwaitDriven("");
    }

    /// <summary>Takes the right to read or write states from board a.</summary>
    private void Withhold(string access)
    {
        List<string> lines = [.. site.Scratch.Read("site/broker/acl").Split('\n')];
        lines.RemoveAt(
            lines.FindIndex(
                lines.IndexOf("user a"),
                line => line.StartsWith($"topic {access}", StringComparison.Ordinal) && line.Contains("/state/")));
        site.Scratch.Write("site/broker/acl", string.Join('\n', lines));
        site.Broker.Restart();
    }
}
