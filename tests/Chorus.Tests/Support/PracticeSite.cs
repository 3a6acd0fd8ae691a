namespace Chorus.Tests.Support;

/// <summary>A provisioned site with Mosquitto and its ACL, whose boards <c>chorus mock</c> plays.</summary>
internal sealed class PracticeSite : IDisposable
{
    private readonly Mosquitto broker;
    private readonly Child mock;

    /// <param name="siteKeys">Lines for the top of the site file.</param>
    public PracticeSite(Plant plant, string siteKeys = "", string mockOptions = "--amplitude 0.1")
    {
        Need.Linux();
        int port = Mosquitto.FreePort();
        string provision = $"provision plant.json --out site --broker mqtts://127.0.0.1:{port}";
        Scratch.Write("plant.json", plant);
        Scratch.Chorus(provision).Expect(0);
        Scratch.Write("site/operator/site.toml", $"{siteKeys}\n{Scratch.Read("site/operator/site.toml")}");
        Scratch.Chorus(provision).Expect(0);

        broker = new Mosquitto(Scratch["site/broker/mosquitto.conf"], port);
        mock = Scratch.Start($"mock plant.json --site site {mockOptions}");
        mock.WaitFor("are ready");
    }

    public Scratch Scratch { get; } = new();

    public Outcome Run(string command) => Scratch.Chorus($"{command} --site site");

    public void Dispose()
    {
        mock.Dispose();
        broker.Dispose();
        Scratch.Dispose();
    }
}
