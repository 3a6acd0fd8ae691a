using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Export;

/// <summary>Proven gains at full precision, for a spreadsheet, MATLAB or C. Users' names appear only as quoted text.</summary>
/// <param name="Gains">In the plant's order.</param>
internal sealed record GainExport(Plant Plant, ControlLaw[] Gains, double MaxSampleAge)
{
    public static Dictionary<string, Func<GainExport, string>> Formats { get; } = new()
    {
        [".csv"] = g => g.ToCsv(),
        [".m"] = g => g.ToMatlab(),
        [".h"] = g => g.ToC()
    };

    private string ToCsv() =>
        "subsystem,input,state,gain\n" + string.Concat(Plant.Subsystems.Zip(Gains).SelectMany(pair => pair.Second.Gain.Values.Select((value, at) =>
        $"{Csv.Cell(pair.First.Id)},{Csv.Cell(pair.First.Input(at / pair.First.States).Name)},{Csv.Cell(pair.First.State(at % pair.First.States).Name)},{value:R}\n")));

    private string ToMatlab() =>
        $"% Gains from Chorus: u = -K*x, and for subsystem i alone u_i = -Ki{{i}}*x_i.\nmaxSampleAgeSeconds = {MaxSampleAge:R};\nids = {{}};\nKi = {{}};\n"
        + string.Concat(Plant.Subsystems.Zip(Gains).Select((pair, i) =>
            $"ids{{{i + 1}}} = '{Wording.Printable(pair.First.Id).Replace("'", "''", StringComparison.Ordinal)}';\n"
            + $"Ki{{{i + 1}}} = {(pair.Second.Gain.Rows == 0 ? $"zeros(0, {pair.First.States})" : $"[{string.Join("; ", Rows(pair.Second.Gain))}]")};\n"))
        + "K = blkdiag(Ki{:});\n";

    private string ToC() => $$"""
        /* Gains from Chorus. For subsystem n: u[i] = -(sum over j of chorus_k_n[i][j] * x[j]). */
        #ifndef CHORUS_GAINS_H
        #define CHORUS_GAINS_H

        #define CHORUS_SUBSYSTEMS {{Gains.Length}}
        #define CHORUS_MAX_SAMPLE_AGE_SECONDS {{MaxSampleAge:E16}}
        {{string.Concat(Plant.Subsystems.Zip(Gains).Select((pair, i) => Declare(pair.First, pair.Second.Gain, i + 1)))}}
        #endif

        """;

    private static string Declare(Subsystem s, Matrix k, int n) =>
        $"\n#define CHORUS_ID_{n} \"{string.Concat(System.Text.Encoding.UTF8.GetBytes(s.Id).Select(InCString))}\"\n"
        + $"#define CHORUS_STATES_{n} {s.States}\n#define CHORUS_INPUTS_{n} {s.Inputs}\n"
        + (k.Rows == 0 ? "" : $"static const double chorus_k_{n}[{k.Rows}][{k.Columns}] = {{{string.Join(", ", Rows(k).Select(row => $"{{{row}}}"))}}};\n");

    private static string InCString(byte b) =>
        char.IsAsciiLetterOrDigit((char)b) || " -_.".Contains((char)b) ? $"{(char)b}" : $"\\{Convert.ToString(b, 8).PadLeft(3, '0')}";

    private static IEnumerable<string> Rows(Matrix k) => k.Values.Chunk(k.Columns).Select(row => string.Join(", ", row.Select(value => value.ToString("R"))));
}
