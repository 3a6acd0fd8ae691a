using System.Text.Json;
using Chorus.Numerics.Algebra;

namespace Chorus.Model.Files;

/// <summary>Reads and validates the subsystems of one file, within its budget of matrix entries.</summary>
internal sealed class SubsystemReader
{
    /// <summary>Relative to a weight's diagonal: room for numbers that were printed to about eight digits.</summary>
    private const double Rounding = 1e-7;

    private static readonly string[] Keys = ["id", "A", "B", "M", "Q", "R", "states", "inputs"];
    private static readonly string[] SignalKeys = ["name", "unit"];

    private long entries;

    public static string ReadId(JsonField field)
    {
        string id = field.Text().Trim();
        return id.Length is > 0 and <= Limits.IdLength && !id.Any(char.IsControl)
            ? id
            : throw field.Error($"an id needs 1 to {Limits.IdLength} characters, none of them a control character.");
    }

    public Subsystem Read(JsonField item)
    {
        var fields = item.Fields(Keys);
        string id = item.Label = ReadId(fields["id"]);
        var a = Accept(fields["A"], MatrixText.Read(fields["A"]));
        int n = a.Rows;
        if (n == 0 || a.Columns != n)
        {
            throw fields["A"].Error($"must be square and not empty, but is {n}×{a.Columns}.");
        }

        var b = ReadTall(fields.Optional("B"), n) ?? new Matrix(n, 0);
        var m = ReadTall(fields.Optional("M"), n) ?? b;
        var q = ReadWeight(item, fields.Optional("Q"), n, "state", definite: false);
        var r = ReadWeight(item, fields.Optional("R"), b.Columns, "input (column of B)", definite: true);
        return new Subsystem(id, new Dynamics(a, b, m, q, r), [])
        {
            StateLabels = ReadLabels(fields.Optional("states"), n, "state"),
            InputLabels = ReadLabels(fields.Optional("inputs"), b.Columns, "input"),
        };
    }

    public Matrix ReadSized(JsonField field, int rows, int? columns, string reason) => Sized(field, MatrixText.Read(field, rows), rows, columns, reason);

    private Matrix Sized(JsonField field, Matrix matrix, int rows, int? columns, string reason) =>
        matrix.Rows == rows && matrix.Columns == (columns ?? matrix.Columns)
            ? Accept(field, matrix)
            : throw field.Error(
                $"is {matrix.Rows}×{matrix.Columns}, but must {(columns is null ? $"have {Wording.Count(rows, "row")}" : $"be {rows}×{columns}")}: {reason}.");

    private Matrix? ReadTall(JsonField? field, int rows) =>
        field is null ? null
        : MatrixText.Read(field, rows) is { Values.Length: > 0 } matrix ? Sized(field, matrix, rows, null, "one for each state")
        : new Matrix(rows, 0);

    private Matrix ReadWeight(JsonField item, JsonField? field, int order, string noun, bool definite)
    {
        if (field is null)
        {
            return Accept(item, Matrix.Identity(order));
        }

        var weight = ReadSized(field, order, order, $"a row and a column for each {noun}");
        string wanted = definite ? "positive definite, so that every input has a price" : "positive semidefinite";

        // With a unit diagonal the tests do not depend on the user's units.
        var normal = new Matrix(order, order);
        for (int i = 0; i < order; i++)
        {
            if (weight[i, i] < 0 || (definite && weight[i, i] == 0))
            {
                throw field.Error($"must be {wanted}, but its diagonal entry {i + 1} is {weight[i, i]}.");
            }

            normal[i, i] = definite ? 1 - 1e-12 : 1 + Rounding;
            for (int j = 0; j < i; j++)
            {
                double size = Math.Sqrt(weight[i, i] * weight[j, j]);
                if (Math.Abs(weight[i, j] - weight[j, i]) > Rounding * size)
                {
                    throw field.Error(
                        $"must be symmetric, but row {i + 1}, column {j + 1} is {weight[i, j]} and row {j + 1}, column {i + 1} is {weight[j, i]}.");
                }

                normal[j, i] = weight[i, j] == 0 ? 0 : weight[i, j] / size;
            }
        }

        return normal.TryEliminate(order)
            ? 0.5 * weight.PlusTranspose()
            : throw field.Error($"must be {wanted}, but it has a {(definite ? "zero or negative" : "negative")} eigenvalue.");
    }

    private Matrix Accept(JsonField field, Matrix matrix)
    {
        entries += matrix.Values.Length;
        return entries > Limits.MatrixEntries ? throw field.Error($"the file's matrices have more than the limit of {Limits.MatrixEntries} entries.")
            : matrix.MaxAbs() > Limits.Magnitude ? throw field.Error($"an entry of size {matrix.MaxAbs()} is beyond the limit of {Limits.Magnitude}.")
            : matrix;
    }

    private static List<Signal> ReadLabels(JsonField? field, int count, string noun)
    {
        var labels = (field?.Items(Limits.CliqueStates) ?? []).ConvertAll(item =>
            item.Value.ValueKind == JsonValueKind.Object && item.Fields(SignalKeys) is var signal
                ? new Signal(signal["name"].Text().Trim(), signal.Optional("unit")?.Text().Trim() ?? "")
                : new Signal(item.Text().Trim(), ""));
        return field is null || labels.Count == 0 || labels.Count == count
            ? labels
            : throw field.Error($"names {Wording.Count(labels.Count, noun)}, but the subsystem has {count}.");
    }
}
