namespace Chorus.Tests.Station;

public class InstallTests
{
    /// <summary>
    /// The native program is trimmed, so what a library finds by reflection must be tried in it: the chips' bindings,
    /// the plots and the CSV reader.
    /// </summary>
    [Fact]
    public void ThePublishedProgramWorksOutsideTheCheckout()
    {
        Need.Program("clang");
        using var scratch = new Scratch();
        string chorus = Child.Published ?? Publish(scratch);
        Run("demo four-nodes --lockstep --report demo.html", "HELD");
        Run("init pendulums", "wiring");
        Run("design plant.json --out design.json", "CERTIFIED");
        Run("provision plant.json --out site --wiring wiring", "cart3/");
        Run("hil plant.json --design design.json --boards site --lockstep --seconds 5", "HELD");
        scratch.Write("model.csv", "A\n1;0,5\n0;2\nB\n1;0\n0;1");
        Run("import model.csv --states 1 --out model.json", "1 coupling");
        Run("hil plant.json --design design.json --lockstep --seconds 5 --trace run.csv", "HELD");
        Run("identify plant.json --trace run.csv --out fitted.json --report fit.html", "parameters");

        void Run(string arguments, string words) => scratch.Chorus(arguments, chorus).Expect(0, words);
    }

    private static string Publish(Scratch scratch)
    {
        string project = Need.InRepository("station/Chorus.Cli");
        string[] publish = [Need.Program("dotnet"), "publish", project, "-c", "Release"];
        string[] folders = ["-o", scratch["bin"], "--artifacts-path", scratch["build"]];
        Child.Run([.. publish, .. folders, "--disable-build-servers"]).Expect(0);
        return scratch["bin/chorus"];
    }
}
