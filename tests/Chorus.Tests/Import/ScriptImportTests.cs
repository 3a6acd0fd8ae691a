using Chorus.Exchange.Import;
using Chorus.Exchange.Import.Scripts;

namespace Chorus.Tests.Import;

public sealed class ScriptImportTests : IDisposable
{
    private const string Given = "k = 1.5; p.m = 0.75; W = [1 -2; 3 4]; v = [5 -6];\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void SeededExpressionsHaveOctavesValues()
    {
        string[] lines = File.ReadAllLines(SampleModelTests.Sample("octave/expressions.txt"));
        Assert.InRange(lines.Length, 200, int.MaxValue);
        Assert.All(lines.Select(line => line.Split('\t')), line =>
        {
            double[] expected = Array.ConvertAll(line[1].Split(' '), double.Parse);
            double[] values = X($"X = {line[0].Replace("\\n", "\n")};");
            Assert.Equal(expected.Length, values.Length);
            Assert.All(
                expected.Zip(values), pair => Assert.Equal(pair.First, pair.Second, 1e-9 * expected.Max(Math.Abs)));
        });
    }

    [Theory]
    [InlineData("X = W; X(1,:) = [7 8]; X(2,1) = 0; W", "7 8 0 4")]
    [InlineData("X = W; W(1,1) = 9;", "1 -2 3 4")]
    [InlineData("X = W; X([2 1],:) = X;", "3 4 1 -2")]
    [InlineData("X = W;\r\n%{\r\nX = 0;\r\n %{\r\n %}\r\nX = 1;\r\n%}\r\n", "1 -2 3 4")]
    [InlineData("X = W; name = 'it''s 50%'; format long, close all", "1 -2 3 4")]
    [InlineData("pi = 3; X = [pi (1) -2^2 2^-1]", "3 1 -4 0.5")]
    public void StatementsMeanWhatTheyDoInMatlab(string script, string expected) =>
        Assert.Equal(expected, string.Join(' ', X(script)));

    [Theory]
    [InlineData("\nsystem('rm -r ~');", "line 3: 'system' does not begin an assignment")]
    [InlineData("for i = 1:3\nend", "line 2: 'for'")]
    [InlineData("X = lqr(W, W);", "line 2: 'lqr' is neither")]
    [InlineData("clear k; X = k;", "'k' is neither")]
    [InlineData("clear all\nX = W;", "line 3: 'W' is neither")]
    [InlineData("X = [1 2\n3];", "from their row 2 on")]
    [InlineData("X = [1 2", "it ends in the middle")]
    [InlineData("X = 2i;", "'2i' is not understood")]
    [InlineData("X = sqrt(-1);", "not a finite real number")]
    [InlineData("X = W^2;", "a power with a matrix")]
    [InlineData("X = W / W;", "divides by a matrix")]
    [InlineData("X = W + v;", "2×2 and 1×2 differ")]
    [InlineData("W(3,1) = 1;", "outside its matrix")]
    [InlineData("k += 1;", "does not begin an assignment")]
    [InlineData("X = k == 1;", "'==' is not understood")]
    public void AnythingElseIsRefusedWithItsLineAndTheWayOut(string script, string words)
    {
        string message = Assert.Throws<ChorusException>(() => X(script)).Message;

        Assert.Contains(words, message);
        Assert.Contains("run('model.m'); save('plant.mat', '-v7')", message);
    }

    [Theory]
    [InlineData("X = zeros(1e9);", "", 0, "limit of 128 MiB")]
    [InlineData("X = 1:1e300;", "", 0, "limit of 128 MiB")]
    [InlineData("X = ones(2000); X = X * X;", "", 0, "limit of 128 MiB")]
    [InlineData("X = W;", "X = [X X];", 100, "limit of 128 MiB")]
    [InlineData("X = ", "(", 100_000, "nested more than")]
    [InlineData("", "% remark\n", 1_000_000, "limit of 8 MiB")]
    public void WhatIsTooLargeIsRefused(string start, string piece, int count, string words)
    {
        string script = start + string.Concat(Enumerable.Repeat(piece, count));

        Assert.Contains(words, Assert.Throws<ChorusException>(() => X(script)).Message);
    }

    private double[] X(string script)
    {
        var variables = Script.Open(scratch.Write("model.m", Given + script), new Budget());
        var x = variables.Single(variable => variable.Name == "X").Read();
        return Assert.IsType<Numbers>(x).ToMatrix(new Budget()).Values;
    }
}
