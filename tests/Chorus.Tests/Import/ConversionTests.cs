using Chorus.Exchange.Import;

namespace Chorus.Tests.Import;

/// <summary>What an import makes of models that are not as it would like them.</summary>
public sealed class ConversionTests : IDisposable
{
    private const string Chain = "A = [-1 1 0; 1 -2 1; 0 1 -3];";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("A = [0.9 1; 0 0]; B = [0; 1]; Ts = 0.1;", "as a delay gives")]
    [InlineData("A = 0.9; B = 1; Ts = -1;", "it is no period")]
    [InlineData(
        "A = [.9524 .0464 .0011; .0464 .9071 .0442; .0011 .0442 .8618]; B = [.0488; .0012; 0]; dt = .05;", "rounded")]
    [InlineData(Chain + "B = eye(3); E = diag([1 0 1]);", "E is singular in the equations of 'state2'")]
    [InlineData(Chain + "B = eye(3); E = [0.1 0.2 0; 0.3 0.6 0; 0 0 1];", "E is singular")]
    [InlineData(Chain + "B = eye(3); R = 5;", "--use R=")]
    [InlineData("one.A = 1; one.B = 1; two.A = 2; two.B = 1;", "several models")]
    public void ARefusalHasTheRealReason(string script, string reason) =>
        Assert.Contains(reason, Assert.Throws<ChorusException>(() => Import(script)).Message);

    [Theory]
    [InlineData("A = [1 0.05; 0.1 0.98]; B = [0; 0.1];", "like those of a DISCRETE model")]
    [InlineData(Chain + "B = eye(3); Ts = 0.01;", "Ts: it is NOT used")]
    [InlineData(Chain + "B = eye(3); E = [1; 0; 0];", "--use M=E")]
    [InlineData(Chain + "B = eye(3); A(1,3) = 1e-10;", "--round-off 1e-8")]
    [InlineData(Chain + "B = eye(3); C = eye(3); D = eye(3);", "C is NOT used")]
    [InlineData("A = [0.2 0.1; 0 0.1]; B = [0; 1]; h = 1;", "like those of a DISCRETE model")]
    [InlineData("R = 4; L = 2; ratio = R / L; A = -ratio; B = 1 / L;", "computed from 'R'")]
    [InlineData("sys.A = -1; sys.B = 1; E = 2;", "--use E=E")]
    public void ADoubtIsAWarning(string script, string words) =>
        Assert.Contains(words, Assert.Single(Import(script).Notes.Warnings));

    [Fact]
    public void SmallNumbersThatUnitsExplainAreKept()
    {
        var plant = Import("A = [-1 1e-9; 1e9 -1]; B = [1e-20 0; 0 1e5]; Q = diag([1e18 1]);").Plant;

        Assert.Equal([1e-9, 1e9], plant.Subsystems.Select(s => s.Incoming[0].A[0, 0]));
        Assert.Equal([1e18, 1], plant.Subsystems.Select(s => s.Own.Q[0, 0]));
    }

    [Theory]
    [InlineData("B = [1 0 0 1; 0 1 0 1; 0 0 1 0];", "the input 'input4' drives")]
    [InlineData("B = eye(3); C = [1 -1 0; 0 0 1];", "the output 'output1' reads")]
    [InlineData("B = eye(3); Q = [2 1 0; 1 2 0; 0 0 1];", "Q weighs together")]
    public void WhatBoardsCannotShareMergesThemWithAnExplanation(string matrices, string cause)
    {
        var imported = Import(Chain + matrices);

        Assert.Equal([[0, 1], [2]], imported.Origins.Select(origin => origin.States));
        Assert.Contains(
            imported.Notes.Assumed, note => note.Contains(cause) && note.Contains("'state1', 'state2' are merged"));
    }

    [Fact]
    public void ASharedInputMergesGivenSubsystemsToo()
    {
        var imported = Import(Chain + "B = [1 0; 0 1; 1 0];", new() { States = [1], Ids = ["a", "b", "c"] });

        Assert.Equal(["a-c", "b"], imported.Plant.Subsystems.Select(s => s.Id));
        Assert.Contains("1, 3 are MERGED", Assert.Single(imported.Notes.Warnings));
    }

    /// <summary>The third input reaches state 4 first, but there it would close a triangle.</summary>
    [Fact]
    public void AStateMovesToWhereTheCliquesAreSmaller()
    {
        const string Script = """
            A = -eye(6); B = [eye(3); zeros(3)];
            A(1,2) = 1; A(2,3) = 1; A(5,2) = 1;
            A(4,3) = 1; A(4,5) = 1; A(1,4) = 1; A(6,3) = 1;
            """;

        var imported = Import(Script);

        Assert.Equal([[0], [1, 3, 4], [2, 5]], imported.Origins.Select(origin => origin.States));
    }

    [Fact]
    public void AProposedPlantIsRehearsedUnderLabelsThatLookLikePositions()
    {
        scratch.Write("model.m", """
            A = [0 0 1 0; 0 0 0 1; -1 0.5 0 0; 0.5 -1 0 0];
            B = [zeros(2); eye(2)];
            states = {'x2', 'x3', 'x1', 'x4'};
            """);
        scratch.Chorus("import model.m --out plant.json").Expect(0, "x2, x1");
        scratch.Chorus("design plant.json --out design.json").Expect(0);

        scratch.Chorus("hil plant.json --design design.json --lockstep --seconds 5").Expect(0);
    }

    private ImportedPlant Import(string script, ImportOptions? options = null) =>
        ImportedPlant.Read(scratch.Write("model.m", script), options);
}
