using System.Text;
using Chorus.Model;
using PureHDF;
using PureHDF.VOL.Native;

namespace Chorus.Exchange.Import.Files;

/// <summary>
/// HDF5 files: MAT-files of version 7.3, those of Octave's <c>save -hdf5</c>, and plain ones, as h5py writes them. The
/// first two keep a matrix by columns, so HDF5 shows its transpose.
/// </summary>
internal sealed class Hdf5File(NativeFile file, string path, bool isMatFile, Budget budget)
{
    /// <summary>A MAT-file has its own header before that of HDF5.</summary>
    private const int MatHeaderBytes = 512;

    private const string MatlabClass = "MATLAB_class";
    private const string OctaveEmpty = "OCTAVE_EMPTY_MATRIX";

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 26, 10];

    public static bool Recognizes(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith(Signature) || (bytes.Length > MatHeaderBytes && bytes[MatHeaderBytes..].StartsWith(Signature));

    public static Workspace Open(byte[] bytes, string path, Budget budget) => Guarded(path, () =>
    {
        if (StatedLength(bytes) > bytes.Length)
        {
            throw ChorusException.BadInput($"{path}: the HDF5 file is cut short. Save it again.");
        }

        // The file is in memory, and so needs no closing.
        var file = H5File.Open(new BoundedReads(bytes));
        var reader = new Hdf5File(file, path, isMatFile: bytes.AsSpan().StartsWith("MATLAB"u8), budget);
        bool isPlain = !reader.IsByColumns(file)
            && !file.Children().Any(child => IsOctaves(child) || reader.IsByColumns(child));
        return new Workspace(path, reader.List(file, prefix: ""))
        {
            Assumptions = isPlain ? ["The first index of a dataset is its row, as h5py writes it."] : [],
        };
    });

    /// <summary>The third address in its superblock (HDF5 File Format Specification, II.A).</summary>
    private static double StatedLength(ReadOnlySpan<byte> bytes)
    {
        var superblock = bytes.StartsWith(Signature) ? bytes : bytes[MatHeaderBytes..];
        var (sizeAt, addressesAt) = superblock[Signature.Length] switch
        {
            0 => (13, 24),
            1 => (13, 28),
            _ => (9, 12),
        };
        return new NumberFormat('u', superblock[sizeAt], BigEndian: false).Read(superblock[addressesAt..], index: 2);
    }

    /// <summary>PureHDF has no one kind of exception for a damaged file.</summary>
    private static T Guarded<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is not ChorusException)
        {
            throw ChorusException.BadInput(
                $"{path}: the HDF5 file is cut short or damaged, or has what cannot be read here. Save it again, in "
                + $"MATLAB with '-v7'. The reader says: {Wording.Quote(e.GetBaseException().Message)}");
        }
    }

    private static bool IsOctaves(IH5Object item) => item is NativeGroup && item.AttributeExists("OCTAVE_NEW_FORMAT");

    private bool IsByColumns(IH5Object item) =>
        isMatFile || (item is NativeObject && item.AttributeExists(MatlabClass));

    /// <summary>MATLAB keeps the content of cells and objects under names that begin with #.</summary>
    private List<Stored> List(IH5Group group, string prefix) =>
    [
        .. group.Children()
            .Take(Workspace.MostVariables + 1)
            .Where(child => !child.Name.StartsWith('#'))
            .OrderBy(child => child.Name, StringComparer.Ordinal)
            .Select(child => Describe(prefix + child.Name, child)),
        .. PeriodsIn(group, prefix),
    ];

    /// <summary>With h5py a scalar is usually an attribute, of the group or of a matrix.</summary>
    private IEnumerable<Stored> PeriodsIn(IH5Group group, string prefix)
    {
        var owners = group.Children().Where(child => child is NativeDataset { Name: "A" or "a" }).Prepend(group);
        var attributes = owners.SelectMany(owner => owner.Attributes()).OfType<NativeAttribute>();
        foreach (var attribute in attributes.Where(attribute => Selection.IsSampleTime(attribute.Name)))
        {
            string name = prefix + attribute.Name;
            string place = $"{path}: {Wording.Printable(name)}";
            yield return new Stored(name, () => Guarded(path, () => Hdf5Data.Scalar(attribute, place, budget)));
        }
    }

    private Stored Describe(string name, IH5Object item)
    {
        string place = $"{path}: {Wording.Printable(name)}";
        if (item is not (NativeGroup or NativeDataset))
        {
            return Stored.Unreadable(name, place, "this is a link to another file, or no data.");
        }

        if (item.AttributeExists("MATLAB_object_decode"))
        {
            bool isModel = Hdf5Data.Text(item, MatlabClass) == "ss";
            return isModel ? Stored.Object(name, place) : Stored.Object(name, place) with { Advice = null };
        }

        var fields = item switch
        {
            NativeGroup group when IsOctaves(group) =>
                OctaveType(group) == "scalar struct" ? group.Group("value") : null,
            NativeGroup group when !group.AttributeExists("MATLAB_sparse") => group,
            _ => null,
        };
        return fields is null
            ? new Stored(name, () => Guarded(path, () => Read(item, place, mayBeCells: true)))
            : Stored.Struct(name, place, () => Guarded(path, () => List(fields, $"{name}.")));
    }

    private string OctaveType(IH5Group group) => Hdf5Data.Texts(Dataset(group, "type"), path, budget)[0];

    private static NativeDataset Dataset(IH5Group group, string name) => (NativeDataset)group.Dataset(name);

    private Variable Read(IH5Object item, string place, bool mayBeCells)
    {
        switch (item)
        {
            case NativeGroup group when IsOctaves(group):
                return ReadOctaves(group, place, mayBeCells);
            case NativeGroup group when group.AttributeExists("MATLAB_sparse"):
                return ReadSparse(group, Hdf5Data.Size(group, "MATLAB_sparse"), ("ir", "jc"), place);
            case NativeDataset dataset when dataset.AttributeExists("MATLAB_empty"):
                return new Numbers(place, 0, 0);
            case NativeDataset { Type.Class: H5DataTypeClass.String or H5DataTypeClass.VariableLength } texts:
                return Labels.Of(place, Hdf5Data.Texts(texts, place, budget));
            case NativeDataset { Type.Class: H5DataTypeClass.Reference } cells when mayBeCells:
                var references = Hdf5Data.Read<NativeObjectReference1>(cells, place, budget);
                var (rows, columns) = Shape(cells, byColumns: true, place);
                return Cells.Read(place, rows, columns, budget, (at, cell) => ReadCell(file.Get(references[at]), cell));
            case NativeDataset dataset when Hdf5Data.Text(dataset, MatlabClass) == "char":
                return Text(
                    ReadDense(dataset, byColumns: true, place), codes => string.Concat(codes.Select(c => (char)c)));
            case NativeDataset dataset:
                bool isLogical = dataset.Type.Class == H5DataTypeClass.Enumerated
                    || Hdf5Data.Text(dataset, MatlabClass) == "logical";
                return ReadDense(dataset, IsByColumns(dataset), place) with { IsLogical = isLogical };
            default:
                throw ChorusException.BadInput($"{place}: expected a numeric matrix, or a cell array of them.");
        }
    }

    /// <summary>Octave has a group for each variable, with its type and its value.</summary>
    private Variable ReadOctaves(NativeGroup group, string place, bool mayBeCells)
    {
        string type = OctaveType(group);
        var value = group.Get("value");
        if (group.AttributeExists(OctaveEmpty) || value.AttributeExists(OctaveEmpty))
        {
            return new Numbers(place, 0, 0);
        }

        switch (value)
        {
            case NativeDataset text when type.EndsWith("string", StringComparison.Ordinal):
                return Text(
                    ReadDense(text, byColumns: true, place),
                    codes => Encoding.UTF8.GetString([.. codes.Select(code => unchecked((byte)code))]));
            case NativeDataset dense:
                return ReadDense(dense, byColumns: true, place) with { IsLogical = type == "bool" };
            case NativeGroup sparse when type == "sparse matrix":
                return ReadSparse(sparse, (int)Values(sparse, "nr", place)[0], ("ridx", "cidx"), place);
            case NativeGroup cells when type == "cell" && mayBeCells:
                return ReadOctavesCells(cells, place);
            default:
                throw ChorusException.BadInput(
                    $"{place}: expected a numeric matrix, but this is of Octave's type {Wording.Quote(type)}.");
        }
    }

    private Variable ReadOctavesCells(NativeGroup cells, string place)
    {
        if (Values(cells, "dims", place) is not [var columns, var rows])
        {
            throw ChorusException.BadInput($"{place}: this cell array has more than two dimensions.");
        }

        var items = cells.Children().Where(IsOctaves).OrderBy(item => item.Name, StringComparer.Ordinal).ToList();
        return Cells.Read(place, (int)rows, (int)columns, budget, (at, cell) => ReadCell(items[at], cell));
    }

    private Variable ReadCell(IH5Object item, string place) => Read(item, place, mayBeCells: false);

    /// <summary>A sparse matrix of zeros has no datasets for its entries.</summary>
    private double[] Values(IH5Group group, string name, string place) =>
        group.LinkExists(name) ? Hdf5Data.Numbers(Dataset(group, name), place, budget) : [];

    private Numbers ReadSparse(IH5Group group, int height, (string Rows, string Starts) names, string place)
    {
        double[] rows = Values(group, names.Rows, place);
        double[] starts = Values(group, names.Starts, place);
        double[] values = Values(group, "data", place);
        var matrix = new Numbers(place, checked((int)(uint)height), checked((int)(uint)(starts.Length - 1)));
        return matrix.FillCompressed(at => rows[at], column => starts[column], at => values[at], budget);
    }

    private Numbers ReadDense(NativeDataset dataset, bool byColumns, string place)
    {
        var (rows, columns) = Shape(dataset, byColumns, place);
        double[] values = Hdf5Data.Numbers(dataset, place, budget);
        return Numbers.ByColumns(
            place, rows, columns, at => values[byColumns ? at : at % rows * columns + at / rows], budget);
    }

    private static (int Rows, int Columns) Shape(NativeDataset dataset, bool byColumns, string place) =>
        Array.ConvertAll(dataset.Space.Dimensions, size => (int)Math.Min(size, int.MaxValue)) switch
        {
            [] => (1, 1),
            [var length] => (1, length),
            [var first, var second] => byColumns ? (second, first) : (first, second),
            var sizes =>
                throw ChorusException.BadInput($"{place}: it has {sizes.Length} dimensions, and a matrix has two."),
        };

    /// <summary>Each row of characters is a name.</summary>
    private static Labels Text(Numbers codes, Func<IEnumerable<int>, string> decode) =>
        Labels.Of(codes.Place, codes.Entries.GroupBy(code => code.Row, code => (int)code.Value).Select(decode));

    /// <summary>Ends a reading that a damaged file would keep going round in a circle, or past the end.</summary>
    private sealed class BoundedReads(byte[] bytes) : MemoryStream(bytes, writable: false)
    {
        private long readsLeft = 100_000 + 20L * bytes.Length;

        public override int Read(byte[] buffer, int offset, int count)
        {
            int read = --readsLeft > 0 ? base.Read(buffer, offset, count) : throw new InvalidDataException();
            return read == 0 && count > 0 ? throw new EndOfStreamException() : read;
        }
    }
}
