using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>
/// One named thing in a user's file. It is read only if it is wanted, so no other can stop an import.
/// </summary>
/// <param name="Name">A struct's field has the struct's name and a dot before its own.</param>
internal sealed record Stored(string Name, Func<Variable> Read)
{
    /// <summary>The fields of a struct; null for anything else.</summary>
    public Func<IEnumerable<Stored>>? Fields { get; init; }

    /// <summary>A script computes A or B from it, so an R may be a resistance and a C a capacitance.</summary>
    public bool IsParameter { get; init; }

    /// <summary>What to tell the user if the file turns out to have no A.</summary>
    public string? Advice { get; init; }

    public static Stored Struct(string name, string place, Func<IEnumerable<Stored>> fields) =>
        Unreadable(name, place, "expected a matrix, but this is a struct.") with { Fields = fields };

    public static Stored Object(string name, string place)
    {
        string advice = $"{Wording.Quote(name)} is an object, such as an ss model, which only its own program reads. "
            + $"There, run: [A, B, C, D, Ts] = ssdata({Wording.Printable(name)}); "
            + "save('plant.mat', 'A', 'B', 'C', 'D', 'Ts', '-v7').";
        return Unreadable(name, place, advice) with { Advice = advice };
    }

    public static Stored Unreadable(string name, string place, string cause) =>
        new(name, () => throw ChorusException.BadInput($"{place}: {cause}"));
}

/// <summary>All that a user's file holds, by name.</summary>
internal sealed class Workspace
{
    public const int MostVariables = 100_000;

    /// <summary>Of structs and cells within each other.</summary>
    public const int MostDepth = 16;

    private readonly OrderedDictionary<string, Stored> variables = [];
    private readonly HashSet<string> opened = [];

    public Workspace(string path, IEnumerable<Stored> stored)
    {
        Path = path;
        Add(stored);
    }

    public string Path { get; }

    /// <summary>Without the fields of structs that have not been opened.</summary>
    public IEnumerable<Stored> All => variables.Values.Where(variable => !opened.Contains(variable.Name));

    /// <summary>What its reader had to assume of the file.</summary>
    public string[] Assumptions { get; init; } = [];

    public Stored? Find(string name)
    {
        int dot = name.LastIndexOf('.');
        if (!variables.ContainsKey(name) && dot > 0 && Find(name[..dot]) is { } parent)
        {
            Open(parent);
        }

        return variables.GetValueOrDefault(name);
    }

    /// <summary>Opens the structs that are known so far. False if there are none.</summary>
    public bool OpenStructs()
    {
        var structs = All.Where(variable => variable.Fields is not null).ToList();
        structs.ForEach(Open);
        return structs.Count > 0;
    }

    private void Open(Stored variable)
    {
        if (variable.Fields is { } fields && opened.Add(variable.Name))
        {
            Add(fields());
        }
    }

    private void Add(IEnumerable<Stored> stored)
    {
        int count = variables.Count;
        foreach (var variable in stored)
        {
            variables[variable.Name] = variable;
            if (++count > MostVariables)
            {
                throw ChorusException.BadInput($"{Path}: more than the limit of {MostVariables} variables.");
            }
        }
    }
}
