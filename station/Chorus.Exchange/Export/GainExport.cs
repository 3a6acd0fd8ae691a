using System.Text;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Export;

/// <summary>
/// Proven gains at full precision, for a spreadsheet, MATLAB or C. Users' names appear only as quoted text.
/// </summary>
/// <param name="Gains">In the plant's order.</param>
/// <param name="MaxSampleAge">In seconds.</param>
public sealed record GainExport(Plant Plant, ControlLaw[] Gains, double MaxSampleAge)
{
    /// <summary>The writer for each extension of a file's name.</summary>
    public static Dictionary<string, Func<GainExport, string>> Formats { get; } = new()
    {
        [".csv"] = export => export.ToCsv(),
        [".m"] = export => export.ToMatlab(),
        [".h"] = export => export.ToC(),
    };

    private string ToCsv()
    {
        var text = new StringBuilder("subsystem,input,state,gain\n");
        foreach (var (subsystem, law) in Plant.Subsystems.Zip(Gains))
        {
            string id = Csv.Cell(subsystem.Id);
            for (int i = 0; i < law.Gain.Rows; i++)
            {
                string input = Csv.Cell(subsystem.Input(i).Name);
                for (int j = 0; j < law.Gain.Columns; j++)
                {
                    string state = Csv.Cell(subsystem.State(j).Name);
                    text.Append($"{id},{input},{state},{law.Gain[i, j]:R}\n");
                }
            }
        }

        return text.ToString();
    }

    private string ToMatlab()
    {
        var text = new StringBuilder();
        text.Append("% Gains from Chorus: u = -K*x, and for subsystem i alone u_i = -Ki{i}*x_i.\n");
        text.Append($"maxSampleAgeSeconds = {MaxSampleAge:R};\n");
        text.Append("ids = {};\n");
        text.Append("Ki = {};\n");
        foreach (var (i, subsystem) in Plant.Subsystems.Index())
        {
            var k = Gains[i].Gain;
            string id = Wording.Printable(subsystem.Id).Replace("'", "''", StringComparison.Ordinal);
            string matrix = k.Rows == 0 ? $"zeros(0, {subsystem.States})" : $"[{string.Join("; ", Rows(k))}]";
            text.Append($"ids{{{i + 1}}} = '{id}';\n");
            text.Append($"Ki{{{i + 1}}} = {matrix};\n");
        }

        text.Append("K = blkdiag(Ki{:});\n");
        return text.ToString();
    }

    private string ToC()
    {
        var declarations = Plant.Subsystems.Select((subsystem, i) => DeclareInC(subsystem, Gains[i].Gain, i + 1));
        return $$"""
            /* Gains from Chorus. For subsystem n: u[i] = -(sum over j of chorus_k_n[i][j] * x[j]). */
            #ifndef CHORUS_GAINS_H
            #define CHORUS_GAINS_H

            #define CHORUS_SUBSYSTEMS {{Gains.Length}}
            #define CHORUS_MAX_SAMPLE_AGE_SECONDS {{MaxSampleAge:E16}}
            {{string.Concat(declarations)}}
            #endif

            """;
    }

    private static string DeclareInC(Subsystem subsystem, Matrix k, int number)
    {
        string id = string.Concat(Encoding.UTF8.GetBytes(subsystem.Id).Select(InCString));
        var text = new StringBuilder("\n");
        text.Append($"#define CHORUS_ID_{number} \"{id}\"\n");
        text.Append($"#define CHORUS_STATES_{number} {subsystem.States}\n");
        text.Append($"#define CHORUS_INPUTS_{number} {subsystem.Inputs}\n");

        // C has no empty arrays.
        if (k.Rows > 0)
        {
            string rows = string.Join(", ", Rows(k).Select(row => $"{{{row}}}"));
            text.Append($"static const double chorus_k_{number}[{k.Rows}][{k.Columns}] = {{{rows}}};\n");
        }

        return text.ToString();
    }

    private static string InCString(byte code)
    {
        char character = (char)code;
        if (char.IsAsciiLetterOrDigit(character) || " -_.".Contains(character))
        {
            return $"{character}";
        }

        string octal = Convert.ToString(code, 8).PadLeft(3, '0');
        return $"\\{octal}";
    }

    private static IEnumerable<string> Rows(Matrix k) =>
        k.Values.Chunk(k.Columns).Select(row => string.Join(", ", row.Select(value => value.ToString("R"))));
}
