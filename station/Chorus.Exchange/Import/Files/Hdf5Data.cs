using System.Runtime.InteropServices;
using Chorus.Model;
using PureHDF;
using PureHDF.VOL.Native;

namespace Chorus.Exchange.Import.Files;

/// <summary>
/// The content of HDF5 datasets, paid for before it is read. Numbers are read as unsigned words of their size, so that
/// the native program needs PureHDF's generic code for only a few types, which PureHDF.rd.xml lists.
/// </summary>
internal static class Hdf5Data
{
    public static double[] Numbers(NativeDataset dataset, string place, Budget budget)
    {
        var type = dataset.Type;
        char kind = type.Class switch
        {
            H5DataTypeClass.FloatingPoint => 'f',
            H5DataTypeClass.FixedPoint when type.FixedPoint.IsSigned => 'i',
            H5DataTypeClass.FixedPoint or H5DataTypeClass.Enumerated => 'u',
            _ => '?',
        };
        var format = new NumberFormat(kind, type.Size, !BitConverter.IsLittleEndian);
        if (!format.IsKnown)
        {
            throw ChorusException.BadInput($"{place}: expected real numbers, and not complex ones or records.");
        }

        byte[] bytes = type.Size switch
        {
            1 => Read<byte>(dataset, place, budget),
            2 => Bytes(Read<ushort>(dataset, place, budget)),
            4 => Bytes(Read<uint>(dataset, place, budget)),
            _ => Bytes(Read<ulong>(dataset, place, budget)),
        };
        return [.. Enumerable.Range(0, bytes.Length / type.Size).Select(at => format.Read(bytes, at))];
    }

    public static string[] Texts(NativeDataset dataset, string place, Budget budget)
    {
        Count(dataset, Budget.CellBytes + dataset.Type.Size, place, budget);
        return dataset.Read<string[]>();
    }

    public static T[] Read<T>(NativeDataset dataset, string place, Budget budget)
        where T : unmanaged
    {
        var values = new T[Count(dataset, 2 * sizeof(double), place, budget)];
        if (values.Length > 0)
        {
            dataset.Read(values.AsSpan());
        }

        return values;
    }

    public static string? Text(IH5Object owner, string attribute) =>
        owner.AttributeExists(attribute) ? owner.Attribute(attribute).Read<string>() : null;

    /// <summary>An attribute that is one number of 64 bits.</summary>
    public static int Size(IH5Object owner, string attribute)
    {
        var value = new ulong[1];
        ((NativeAttribute)owner.Attribute(attribute)).Read(value.AsSpan());
        return checked((int)value[0]);
    }

    /// <summary>What is no number of 64 bits is only known to be there.</summary>
    public static Variable Scalar(NativeAttribute attribute, string place, Budget budget)
    {
        bool isReal = attribute.Type.Class == H5DataTypeClass.FloatingPoint;
        if (attribute.Type.Size != sizeof(ulong) || !(isReal || attribute.Type.Class == H5DataTypeClass.FixedPoint))
        {
            return Labels.Of(place, [attribute.Name]);
        }

        var bits = new ulong[1];
        attribute.Read(bits.AsSpan());
        double value = isReal ? BitConverter.UInt64BitsToDouble(bits[0]) : unchecked((long)bits[0]);
        return Import.Numbers.ByColumns(place, 1, 1, _ => value, budget);
    }

    private static byte[] Bytes<T>(T[] words)
        where T : unmanaged => MemoryMarshal.AsBytes(words.AsSpan()).ToArray();

    /// <summary>A chunk is inflated whole, however little of it is within the dataset.</summary>
    private static int Count(NativeDataset dataset, long bytesEach, string place, Budget budget)
    {
        if (dataset.Layout.Class == H5DataLayoutClass.VirtualStorage)
        {
            throw ChorusException.BadInput($"{place}: this dataset is made of others. Save a copy of it.");
        }

        double count = Product(dataset.Space.Dimensions);
        double chunk = dataset.Layout.Class == H5DataLayoutClass.Chunked ? Product(dataset.Layout.Chunks) : 0;
        budget.Spend((long)Math.Min(count * bytesEach + chunk * dataset.Type.Size, int.MaxValue), place);
        return (int)count;

        static double Product(ulong[] sizes) => sizes.Aggregate(1.0, (product, size) => product * size);
    }
}
