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
    /// <summary>The period for which controllers with states are written in C.</summary>
    public double PeriodSeconds { get; init; }

    public bool HasStates => Array.Exists(Gains, law => law.Order > 0);

    /// <summary>The writer for each extension of a file's name.</summary>
    public static Dictionary<string, Func<GainExport, string>> Formats { get; } = new()
    {
        [".csv"] = export => export.HasStates ? export.ControllersToCsv() : export.ToCsv(),
        [".m"] = export => export.HasStates ? export.ControllersToMatlab() : export.ToMatlab(),
        [".h"] = export => export.ToC(),
    };

    /// <summary>C has no empty arrays, so a matrix without rows is left out.</summary>
    internal static string ArrayInC(string name, Matrix matrix)
    {
        if (matrix.Rows == 0)
        {
            return "";
        }

        string rows = string.Join(", ", Rows(matrix).Select(row => $"{{{row}}}"));
        return $"static const double {name}[{matrix.Rows}][{matrix.Columns}] = {{{rows}}};\n";
    }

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

    private string ControllersToCsv()
    {
        var text = new StringBuilder("subsystem,matrix,row,column,value\n");
        foreach (var (subsystem, law) in Plant.Subsystems.Zip(Gains))
        {
            foreach (var (name, matrix) in Matrices(law))
            {
                foreach (var (at, value) in matrix.Values.Index())
                {
                    var (row, column) = Math.DivRem(at, matrix.Columns);
                    text.Append($"{Csv.Cell(subsystem.Id)},{name},{row + 1},{column + 1},{value + 0.0:R}\n");
                }
            }
        }

        return text.ToString();
    }

    private string ControllersToMatlab()
    {
        var text = new StringBuilder();
        text.Append("% Controllers from Chorus: for subsystem i, u = ss(Ac{i}, Bc{i}, Cc{i}, Dc{i}) * y.\n");
        text.Append($"% {Coverage.OfModel}\n");
        text.Append($"maxSampleAgeSeconds = {MaxSampleAge:R};\n");
        text.Append("ids = {}; Ac = {}; Bc = {}; Cc = {}; Dc = {};\n");
        foreach (var (i, subsystem) in Plant.Subsystems.Index())
        {
            text.Append($"ids{{{i + 1}}} = {InMatlab(subsystem.Id)};\n");
            foreach (var (name, matrix) in Matrices(Gains[i]))
            {
                text.Append($"{name}c{{{i + 1}}} = {InMatlab(matrix)};\n");
            }
        }

        return text.ToString();
    }

    private string ToMatlab()
    {
        var text = new StringBuilder();
        text.Append("% Gains from Chorus: u = -K*x, and for subsystem i alone u_i = -Ki{i}*x_i.\n");
        text.Append($"% {Coverage.OfModel}\n");
        text.Append($"maxSampleAgeSeconds = {MaxSampleAge:R};\n");
        text.Append("ids = {};\n");
        text.Append("Ki = {};\n");
        foreach (var (i, subsystem) in Plant.Subsystems.Index())
        {
            text.Append($"ids{{{i + 1}}} = {InMatlab(subsystem.Id)};\n");
            text.Append($"Ki{{{i + 1}}} = {InMatlab(Gains[i].Gain)};\n");
        }

        text.Append("K = blkdiag(Ki{:});\n");
        return text.ToString();
    }

    private string ToC()
    {
        var declarations = Plant.Subsystems.Select((subsystem, i) => DeclareInC(subsystem, Gains[i], i + 1));
        string controllers =
            HasStates ? $"\n{ControllerInC.Usage}\n#define CHORUS_PERIOD_SECONDS {PeriodSeconds:E16}\n" : "";
        return $$"""
            /* Gains from Chorus. For subsystem n: u[i] = -(sum over j of chorus_k_n[i][j] * x[j]). */
            /* {{Coverage.OfModel}} */
            #ifndef CHORUS_GAINS_H
            #define CHORUS_GAINS_H

            #define CHORUS_SUBSYSTEMS {{Gains.Length}}
            #define CHORUS_MAX_SAMPLE_AGE_SECONDS {{MaxSampleAge:E16}}
            {{controllers}}{{string.Concat(declarations)}}
            #endif

            """;
    }

    private string DeclareInC(Subsystem subsystem, ControlLaw law, int number)
    {
        string id = string.Concat(Encoding.UTF8.GetBytes(subsystem.Id).Select(InCString));
        var text = new StringBuilder("\n");
        text.Append($"#define CHORUS_ID_{number} \"{id}\"\n");
        text.Append($"#define CHORUS_STATES_{number} {subsystem.States}\n");
        text.Append($"#define CHORUS_INPUTS_{number} {subsystem.Inputs}\n");

        text.Append(law is { Order: > 0, Inputs: > 0 }
            ? ControllerInC.Declare(subsystem, law, PeriodSeconds, number)
            : ArrayInC($"chorus_k_{number}", law.Feedback));
        return text.ToString();
    }

    private static (string Name, Matrix Matrix)[] Matrices(ControlLaw law) =>
        [("A", law.A), ("B", law.B), ("C", law.C), ("D", law.D)];

    private static string InMatlab(string text) =>
        $"'{Wording.Printable(text).Replace("'", "''", StringComparison.Ordinal)}'";

    private static string InMatlab(Matrix matrix) =>
        matrix.Values.Length == 0 ? $"zeros({matrix.Rows}, {matrix.Columns})" : $"[{string.Join("; ", Rows(matrix))}]";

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
