using System.Text.Json;
using Chorus.Numerics.Algebra;

namespace Chorus.Model.Files;

/// <summary>Reads and validates the subsystems of one file, within its budget of matrix entries.</summary>
public sealed class SubsystemReader
{
    /// <summary>Relative to a weight's diagonal: room for numbers that were printed to about eight digits.</summary>
    private const double Rounding = 1e-7;

    /// <summary>The same for the eigenvalues of a singular weight that was printed to four digits.</summary>
    private const double CoarseRounding = 1e-3;

    /// <summary>Relative to its diagonal, a definite weight's eigenvalues must exceed this.</summary>
    private const double LeastEigenvalue = 1e-12;

    private static readonly string[] Keys =
    [
        "id", "A", "B", "M", "Q", "R", "states", "inputs",
        "C", "V", "outputs", "variants", "actuatorGain", "integrate",
    ];

    private static readonly string[] SignalKeys = ["name", "unit", "operatingPoint"];

    private long entries;

    public static string ReadId(JsonField field)
    {
        string id = field.Text().Trim();
        if (id.Length is 0 or > Limits.IdLength || id.Any(char.IsControl))
        {
            throw field.Error($"an id needs 1 to {Limits.IdLength} characters, none of them a control character.");
        }

        return id;
    }

    public Subsystem Read(JsonField item)
    {
        var fields = item.Fields(Keys);
        string id = ReadId(fields["id"]);
        item.Label = id;
        var a = Accept(fields["A"], MatrixText.Read(fields["A"]));
        int n = a.Rows;
        if (n == 0 || a.Columns != n)
        {
            throw fields["A"].Error($"must be square and not empty, but is {n}×{a.Columns}.");
        }

        var b = ReadTall(fields.Optional("B"), n) ?? new Matrix(n, 0);
        var m = ReadTall(fields.Optional("M"), n) ?? b;
        var q = ReadWeight(item, fields.Optional("Q"), n, "state", definite: null);
        var r = ReadWeight(
            item, fields.Optional("R"), b.Columns, "input (column of B)", definite: "every input has a price");
        var own = new Dynamics(a, b, m, q, r) { Variants = VariantReader.Read(fields, a, b, this) };
        var subsystem = new Subsystem(id, own, [])
        {
            StateLabels = ReadLabels(fields.Optional("states"), n, "state"),
            InputLabels = ReadLabels(fields.Optional("inputs"), b.Columns, "input"),
        };
        subsystem = subsystem with { Outputs = ReadOutputs(item, fields, subsystem) };
        return subsystem with { Integrals = IntegralReader.Read(fields.Optional("integrate"), subsystem) };
    }

    /// <param name="columns">Null if any number will do.</param>
    /// <param name="reason">Tells the user why the matrix must have this size.</param>
    public Matrix ReadSized(JsonField field, int rows, int? columns, string reason) =>
        Sized(field, MatrixText.Read(field, rows), rows, columns, reason);

    private Outputs? ReadOutputs(JsonField item, JsonFields fields, Subsystem subsystem)
    {
        if (fields.Optional("C") is not { } field)
        {
            var stray = fields.Optional("V") ?? fields.Optional("outputs");
            return stray is null ? null : throw stray.Error("this describes outputs, but the subsystem has no C.");
        }

        int n = subsystem.States;
        var c = Accept(field, MatrixText.Read(field, rows: n == 1 ? null : 1));
        if (c.Rows == 0 || c.Columns != n)
        {
            throw field.Error(
                $"is {c.Rows}×{c.Columns}, but must have a row for each output and {Wording.Count(n, "column")}, "
                + "one for each state.");
        }

        int blind = Enumerable.Range(0, c.Rows).FirstOrDefault(row => c.Block(row, 0, 1, n).IsZero, -1);
        if (blind >= 0)
        {
            throw field.Error($"row {blind + 1} is zero, so that output measures nothing.");
        }

        var v = fields.Optional("V") is { } noise
            ? ReadWeight(item, noise, c.Rows, "output (row of C)", definite: "every output has some noise")
            : null;
        var unlabelled = subsystem with { Outputs = new Outputs(c, v, []) };
        var labels = ReadLabels(fields.Optional("outputs"), c.Rows, "output", unlabelled.ImpliedOperatingPoint);
        return new Outputs(c, v, labels);
    }

    private Matrix Sized(JsonField field, Matrix matrix, int rows, int? columns, string reason)
    {
        bool fits = matrix.Rows == rows && (columns is null || matrix.Columns == columns);
        if (!fits)
        {
            string wanted = columns is null ? $"have {Wording.Count(rows, "row")}" : $"be {rows}×{columns}";
            throw field.Error($"is {matrix.Rows}×{matrix.Columns}, but must {wanted}: {reason}.");
        }

        return Accept(field, matrix);
    }

    /// <summary>B or M, which may be empty; null if the file leaves it out.</summary>
    private Matrix? ReadTall(JsonField? field, int rows)
    {
        if (field is null)
        {
            return null;
        }

        var matrix = MatrixText.Read(field, rows);
        if (matrix.Values.Length == 0)
        {
            return new Matrix(rows, 0);
        }

        return Sized(field, matrix, rows, null, "one for each state");
    }

    /// <param name="definite">Why it must be definite; null if it may be singular.</param>
    private Matrix ReadWeight(JsonField item, JsonField? field, int order, string noun, string? definite)
    {
        if (field is null)
        {
            return Accept(item, Matrix.Identity(order));
        }

        var weight = ReadSized(field, order, order, $"a row and a column for each {noun}");
        double lift = RequireSymmetricPositive(field, weight, definite);
        var symmetric = 0.5 * weight.PlusTranspose();
        return lift == 0 ? symmetric : symmetric.Plus(lift, Matrix.Diagonal(weight.DiagonalEntries()));
    }

    /// <summary>
    /// Returns the share by which its diagonal must rise, where only rounding has made it indefinite.
    /// </summary>
    private static double RequireSymmetricPositive(JsonField field, Matrix weight, string? whyDefinite)
    {
        bool definite = whyDefinite is not null;
        int order = weight.Rows;
        string wanted = definite ? $"positive definite, so that {whyDefinite}" : "positive semidefinite";

        // With a unit diagonal the tests do not depend on the user's units.
        var normal = new Matrix(order, order);
        for (int i = 0; i < order; i++)
        {
            if (weight[i, i] < 0 || (definite && weight[i, i] == 0))
            {
                throw field.Error($"must be {wanted}, but its diagonal entry {i + 1} is {weight[i, i]}.");
            }

            normal[i, i] = definite ? 1 - LeastEigenvalue : 1 + Rounding;
            for (int j = 0; j < i; j++)
            {
                double size = Math.Sqrt(weight[i, i] * weight[j, j]);
                if (Math.Abs(weight[i, j] - weight[j, i]) > Rounding * size)
                {
                    throw field.Error(
                        $"must be symmetric, but row {i + 1}, column {j + 1} is {weight[i, j]} "
                        + $"and row {j + 1}, column {i + 1} is {weight[j, i]}.");
                }

                normal[j, i] = weight[i, j] == 0 ? 0 : weight[i, j] / size;
            }
        }

        if (normal.Copy().TryEliminate(order))
        {
            return 0;
        }

        var whole = normal.PlusTranspose() - Matrix.Diagonal(normal.DiagonalEntries());
        double least = whole.Eigen()?.Values.Min() ?? double.NegativeInfinity;
        if (definite || least < -CoarseRounding)
        {
            string sign = definite ? "zero or negative" : "negative";
            string size = double.IsFinite(least) ? $", of {least:G2} with its diagonal scaled to one" : "";
            throw field.Error($"must be {wanted}, but it has a {sign} eigenvalue{size}.");
        }

        // A larger weight only makes a proven bound hold all the more.
        double lift = Rounding - least;
        string remark = "it is indefinite, but only as much as rounding explains, "
            + $"so its diagonal is raised by {lift:0.#e0} of itself.";
        InputWarnings.Raise(field.Error(remark).Message);
        return lift;
    }

    /// <summary>Charges a matrix to the file's budget, and checks the size of its entries.</summary>
    internal Matrix Accept(JsonField field, Matrix matrix)
    {
        entries += matrix.Values.Length;
        if (entries > Limits.MatrixEntries)
        {
            throw field.Error($"the file's matrices have more than the limit of {Limits.MatrixEntries} entries.");
        }

        if (matrix.MaxAbs() > Limits.Magnitude)
        {
            throw field.Error($"an entry of size {matrix.MaxAbs()} is beyond the limit of {Limits.Magnitude}.");
        }

        return matrix;
    }

    /// <param name="pointOf">The operating point of a signal that gives none; by default zero.</param>
    private static List<Signal> ReadLabels(JsonField? field, int count, string noun, Func<int, double>? pointOf = null)
    {
        if (field is null)
        {
            return [];
        }

        var labels = field.Items(Limits.CliqueStates);
        if (labels.Count > 0 && labels.Count != count)
        {
            throw field.Error($"names {Wording.Count(labels.Count, noun)}, but the subsystem has {count}.");
        }

        return [.. labels.Select((label, i) => ReadSignal(label, pointOf?.Invoke(i) ?? 0))];
    }

    /// <summary>A name alone, or an object with a name, a unit and an operating point.</summary>
    private static Signal ReadSignal(JsonField item, double defaultPoint)
    {
        if (item.Value.ValueKind != JsonValueKind.Object)
        {
            return new Signal(item.Text().Trim(), "") { OperatingPoint = defaultPoint };
        }

        var fields = item.Fields(SignalKeys);
        string name = fields["name"].Text().Trim();
        string unit = fields.Optional("unit")?.Text().Trim() ?? "";
        return new Signal(name, unit) { OperatingPoint = fields.Optional("operatingPoint")?.Number() ?? defaultPoint };
    }
}
