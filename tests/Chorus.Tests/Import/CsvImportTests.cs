using System.Text;
using Chorus.Exchange.Import;

namespace Chorus.Tests.Import;

public sealed class CsvImportTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("-1.5,1250.5\n0,2\n", "0.5\n1\n")]
    [InlineData("-1.5,1250.5\n0,2\n", "0.5,1")]
    [InlineData("-1,5;1250,5\r\n0;2\r\n", "0,5\r\n1,0\r\n")]
    [InlineData("-1,5;1.250,5\n0;2", "0,5\n1")]
    [InlineData("sep=;\n−1,5;1 250,5;;\n;;;\n0;2;;", "B\n5E-01\n1")]
    [InlineData("\"-1,5\",\"1250,5\"\n0,2", "\"0,5\"\n1")]
    [InlineData("-1.5,\"1,250.5\"\n0,2", ".5\n+1.")]
    [InlineData("Matrice d'état, essai 3\n\nx1\tx2\n-1.5\t1250.5\n\n0\t2\n", "u1\n0.5\n1")]
    [InlineData("# saved; by hand 1\n  -1.5   1.2505e3\n   0     2\n", "% input\n0.5\n1")]
    [InlineData(",niveau,débit\nniveau, -1.5, 1250.5\ndébit, 0, 2", ",pompe\nniveau,0.5\ndébit,1")]
    [InlineData("-1.5,1250.5,from the data sheet\n0,2,", "0.5,guessed\n1,measured")]
    [InlineData(",0,1\n0,-1.5,1250.5\n1,0,2", ",0\n0,0.5\n1,1")]
    [InlineData("My plant,,\nA,,\n,-1.5,1250.5\n,0,2\n,,\nb =,,\n,0.5,\n,1,", null)]
    [InlineData("MATLAB export\nA,,,B\n-1.5,1250.5,,0.5\n0,2,,1\nK\nnot,numbers\n1,2,3", null)]
    [InlineData("A,-1.5,1250.5\n,0,2\nB,0.5\n,1\nTs = 0", null)]
    [InlineData(",b,a\na,1250.5,-1.5\nb,2,0", ",u\nb,1\na,0.5")]
    [InlineData(",x [m],v [m/s]\nx [m],-1.5,1250.5\nv [m/s],0,2", "V,1\nX,0.5")]
    [InlineData(",v,x\ndx/dt,1250.5,-1.5\ndv/dt,2,0", "v_dot,1\nx_dot,0.5")]
    [InlineData(",x,x_dot\nx_dot,-1.5,1250.5\nx_ddot,0,2", "0.5\n1")]
    [InlineData("A,x,v\nx,-1.5,1250.5\nv,0,2\n\nB,force\nv,1\nx,0.5", null)]
    [InlineData("mass,2\nk,3\nA\n-1.5,1250.5\n0,2\nInput matrix B (2x1)\n0.5\n1", null)]
    [InlineData("\"\",V1,V2\n\"1\",-1.5,1250.5\n\"2\",0,2", ",V1\n1,0.5\n2,1")]
    [InlineData("-1.5D+00 1.2505D+03\n0.0D+00 2.0D+00", "5.0D-01\n1.0D+00")]
    public void OrdinaryVariantsGiveTheSamePlant(string a, string? b)
    {
        foreach (var encoding in (Encoding[])[new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode])
        {
            var own = Assert.Single(Import(a, b, encoding).Subsystems).Own;
            Assert.Equal([-1.5, 1250.5, 0, 2, 0.5, 1], [.. own.A.Values, .. own.B.Values]);
        }
    }

    [Theory]
    [InlineData("1;2\n3;4", "0,5\n1,0", "could separate two columns or mark decimals")]
    [InlineData("1,5;1.250\n3;4", "0\n1", "line 1, column 2: the mark in '1.250' could be decimal or group thousands")]
    [InlineData("1.5,\"1,250\"\n3,4", "0\n1", "the mark in '1,250'")]
    [InlineData("1,2\n,4", "0\n1", "line 2, column 1: the cell is empty")]
    [InlineData("1,2\n3", "0\n1", "line 2 has 1 number, but line 1 has 2")]
    [InlineData("1,2x\n3,4", "0\n1", "line 1, column 2: '2x' is not a finite number")]
    [InlineData("1,2\n#DIV/0!,3", "0\n1", "'#DIV/0!' is not a finite number")]
    [InlineData("x2,x1\n1,2\n3,4", "0\n1", "the header's columns are out of order")]
    [InlineData("NaN,2\nNaN,4", "0\n1", "'NaN' is not a finite number")]
    [InlineData("1,2\n3,4", "0\n1\n2", "B.csv: B: is 3×1, but must be 2×1")]
    [InlineData("Ts,0.1\n1,1\n0,0", "0\n1", "this is a discrete model")]
    [InlineData("Ts,100,ms\n0.9,0\n0,0.8", "0\n1", "with its period in ms")]
    [InlineData("0.9,0\n0,0.8\nSample time [ms],100", "0\n1", "with its period in ms")]
    [InlineData("1,2\n3,4", null, "there is no B beside it")]
    [InlineData("1,2\n3,4\nB\n1\n1", "0\n1", "it is given twice")]
    public void WhatIsAmbiguousOrWrongIsNamed(string a, string? b, string message) =>
        Assert.Contains(message, Assert.Throws<ChorusException>(() => Import(a, b, Encoding.UTF8)).Message);

    [Fact]
    public void InputsGoToTheSubsystemsThatTheyDrive()
    {
        scratch.Write("model/a.csv", "-1,0,0\n5,-2,0\n0,0,-3");
        scratch.Write("model/b.csv", "0,7\n0,0\n8,0");
        scratch.Write("model/r.csv", "2,0\n0,3");
        scratch.Write("model/b.xlsx", "the workbook that b.csv was saved from");
        var plant = ImportedPlant.Read(scratch["model"], new() { States = [1] }).Plant;
        Assert.Equal(["7 3", " ", "8 2"], plant.Subsystems.Select(
            s => $"{string.Concat(s.Own.B.Values)} {string.Concat(s.Own.R.Values)}"));
        Assert.Equal(("s1", 5), Assert.Single(plant.Subsystems[1].Incoming) is var c ? (c.From, c.A[0, 0]) : default);
    }

    [Theory]
    [InlineData("b,1\na,0\nsee,0", 2, "do not all match")]
    [InlineData("p,1\nq,0\nr,0", 0, "count by position")]
    [InlineData("1,1\n2,0\n3,0", 0, "first column counts the rows")]
    public void RowsThatMayBeOthersThanTheySeemAreNotTakenInSilence(string b, int code, string words)
    {
        scratch.Write("A.csv", ",a,b,c\na,-1,0,0\nb,1,-1,0\nc,0,1,-1");
        scratch.Write("B.csv", b);

        scratch.Chorus("import A.csv --out plant.json").Expect(code, words);
    }

    [Fact]
    public void APlantFileThatIsReplacedIsKept()
    {
        scratch.Write("model.csv", "A\n1\nB\n1");
        scratch.Write("plant.json", "edited");
        scratch.Chorus("import model.csv --states 1 --out plant.json").Expect(0, "plant.json.old1");
        Assert.Equal("edited", scratch.Read("plant.json.old1"));
    }

    private Plant Import(string a, string? b, Encoding encoding)
    {
        if (b is not null)
        {
            scratch.Write("B.csv", [.. encoding.GetPreamble(), .. encoding.GetBytes(b)]);
        }

        string path = scratch.Write("A.csv", [.. encoding.GetPreamble(), .. encoding.GetBytes(a)]);
        return ImportedPlant.Read(path, new() { States = [2] }).Plant;
    }
}
