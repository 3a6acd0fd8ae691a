using Chorus.Numerics.Algebra;

namespace Chorus.Model.Files;

/// <summary>Reads a subsystem's <c>variants</c>, and the shorthand <c>actuatorGain</c>, as one list.</summary>
internal static class VariantReader
{
    private static readonly string[] Keys = ["A", "B"];

    public static List<Variant> Read(JsonFields subsystem, Matrix a, Matrix b, SubsystemReader reader)
    {
        var items = subsystem.Optional("variants")?.Items(Limits.Variants) ?? [];
        var listed = items.ConvertAll(item => ReadVariant(item, a, b, reader));
        if (subsystem.Optional("actuatorGain") is not { } field)
        {
            return listed;
        }

        var ranges = ReadRanges(field, b.Columns);
        List<Variant> corners = [new Variant(a, b), .. listed];
        for (int input = 0; input < b.Columns; input++)
        {
            double[] ends = [.. ranges.Row(ranges.Rows == 1 ? 0 : input).ToArray().Distinct()];
            corners = [.. from corner in corners from end in ends select WithGain(corner, input, end)];
            if (corners.Count > Limits.Variants)
            {
                throw field.Error(
                    $"its ranges have more than the limit of {Limits.Variants} corners. "
                    + "Give [1, 1] for the inputs whose gain is known.");
            }
        }

        return corners.ConvertAll(
            corner => new Variant(reader.Accept(field, corner.A), reader.Accept(field, corner.B)));
    }

    private static Variant ReadVariant(JsonField item, Matrix a, Matrix b, SubsystemReader reader)
    {
        var fields = item.Fields(Keys);
        if (fields.Optional("A") is null && fields.Optional("B") is null)
        {
            throw item.Error("a variant needs an A, a B or both.");
        }

        return new Variant(Replacing("A", a), Replacing("B", b));

        Matrix Replacing(string key, Matrix nominal)
        {
            if (fields.Optional(key) is not { } field)
            {
                return reader.Accept(item, nominal);
            }

            return reader.ReadSized(field, nominal.Rows, nominal.Columns, $"the size of the subsystem's own {key}");
        }
    }

    /// <summary>One row of least and most for all inputs, or one for each.</summary>
    private static Matrix ReadRanges(JsonField field, int inputs)
    {
        var ranges = MatrixText.Read(field, rows: 1);
        if (inputs == 0)
        {
            throw field.Error("the subsystem has no input.");
        }

        if (ranges.Columns != 2 || (ranges.Rows != 1 && ranges.Rows != inputs))
        {
            throw field.Error("expected the least and the most, such as [0.8, 1.2], or one such pair for each input.");
        }

        for (int row = 0; row < ranges.Rows; row++)
        {
            if (ranges[row, 0] is < 0 or > 1 || ranges[row, 1] < 1)
            {
                throw field.Error("each range is of factors on B, so it starts from 0 to 1 and ends at 1 or above.");
            }
        }

        return ranges;
    }

    private static Variant WithGain(Variant variant, int input, double gain)
    {
        var factors = Matrix.Identity(variant.B.Columns);
        factors[input, input] = gain;
        return variant with { B = variant.B * factors };
    }
}
