using System.Reflection;
using System.Text.RegularExpressions;

namespace Chorus.Tests.Library;

/// <summary>The manual's programs, outside the checkout and against the packed package alone.</summary>
public partial class PackageTests
{
    private const string Project = """
        <Project Sdk="Microsoft.NET.Sdk">
          <PropertyGroup>
            <OutputType>Exe</OutputType>
            <TargetFramework>net10.0</TargetFramework>
            <ImplicitUsings>enable</ImplicitUsings>
            <Nullable>enable</Nullable>
            <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
            <NuGetAudit>false</NuGetAudit>
            <UseAppHost>false</UseAppHost>
            <RestorePackagesPath>../packages</RestorePackagesPath>
          </PropertyGroup>
          <ItemGroup>
            <PackageReference Include="Chorus.Control" Version="*" />
          </ItemGroup>
        </Project>
        """;

    [Fact]
    public void EveryProgramOfTheManualRunsAndNoInnerTypeCanBeUsed()
    {
        using var scratch = new Scratch();
        string dotnet = Need.Program("dotnet");
        string[] pack = [dotnet, "pack", Need.InRepository("station/Chorus.Control"), "-c", "Release"];
        string[] places = ["-o", scratch["feed"], "--artifacts-path", scratch["build"]];
        Child.Build([.. pack, .. places, "-p:RunAnalyzers=false", "--disable-build-servers"]).Expect(0);
        scratch.Write("app/app.csproj", Project);
        string manual = File.ReadAllText(Need.InRepository("docs/library.md"));
        string[] blocks = [.. CSharpBlock().Matches(manual).Select(block => block.Groups[1].Value)];

        Build(blocks[0]).Expect(0);
        var first = Run();
        Assert.StartsWith("Certified", first.Output);
        Assert.Empty(first.Error);

        Build(string.Concat(blocks)).Expect(0);
        var whole = Run()
            .Expect(0, "Proven for samples", "Torque -", "Settled, at a cost", "Settled after 8000 samples");
        Assert.Empty(whole.Error);

        Build("Console.WriteLine(Chorus.Model.Limits.Subsystems);").Expect(1, "CS0234");

        // The packages that the checkout has restored serve as the source of the library's dependencies.
        Outcome Build(string program)
        {
            scratch.Write("app/Program.cs", program);
            string[] sources = ["--source", scratch["feed"], "--source", RestoredPackages()];
            string[] build =
            [
                dotnet, "build", scratch["app"], "-o", scratch["bin"], .. sources, "--disable-build-servers",
            ];
            return Child.Build(build);
        }

        Outcome Run() => Child.Run([dotnet, scratch["bin/app.dll"]], scratch["bin"]).Expect(0);
    }

    private static string RestoredPackages() => typeof(PackageTests).Assembly
        .GetCustomAttributes<AssemblyMetadataAttribute>()
        .Single(attribute => attribute.Key == "NuGetPackageRoot")
        .Value ?? "";

    [GeneratedRegex("```csharp\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CSharpBlock();
}
