using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>Finds the variable that plays each role in a model, and keeps account of the others.</summary>
internal sealed class Selection
{
    /// <summary>Each role, what it means, and the other names that it goes by.</summary>
    private static readonly (string Role, string Meaning, string[] Aliases)[] Table =
    [
        ("A", "the dynamics", []),
        ("B", "the inputs", []),
        ("C", "the outputs", []),
        ("D", "the feedthrough", []),
        ("E", "the descriptor matrix", []),
        ("M", "the disturbance input", []),
        ("N", "the cross weight", []),
        ("Q", "the states' weight", []),
        ("R", "the inputs' weight", []),
        ("V", "the sensors' noise", []),
        ("Ts", "the sample time", ["dt", "ts", "TS", "T_s", "Dt", "DT", "tsam", "SampleTime", "sample_time"]),
        ("states", "the states' sizes or names", []),
        ("inputs", "the inputs' sizes or names", []),
        ("outputs", "the outputs' names", ["OutputName", "output_names", "output_labels", "outname"]),
        ("StateName", "the states' names", ["state_names", "state_labels", "stateNames", "stname"]),
        ("InputName", "the inputs' names", ["input_names", "input_labels", "inputNames", "inname"]),
    ];

    private readonly Workspace workspace;
    private readonly IReadOnlyDictionary<string, string> uses;
    private readonly ImportNotes notes;
    private readonly HashSet<string> taken = [];

    /// <summary>The struct that holds A, with its dot; the others are looked for there first.</summary>
    private readonly string scope;

    /// <summary>A's own name, which the others follow: with Ac goes Bc, and with a goes b.</summary>
    private readonly string nameOfA;

    /// <param name="moreRoles">Roles beside the usual ones, which go by their own names.</param>
    public Selection(
        Workspace workspace, IReadOnlyDictionary<string, string> uses, ImportNotes notes, string[]? moreRoles = null)
    {
        this.workspace = workspace;
        this.uses = uses;
        this.notes = notes;
        string[] known = [.. Roles, .. moreRoles ?? []];
        if (uses.Keys.Except(known).FirstOrDefault() is { } unknown)
        {
            throw ChorusException.BadInput(
                $"--use: there is no role {Wording.Quote(unknown)}. {Wording.Suggest(unknown, known)}");
        }

        string a = uses.TryGetValue("A", out string? chosen) ? Require(chosen).Name : FindA();
        scope = a[..(a.LastIndexOf('.') + 1)];
        nameOfA = a[scope.Length..];
    }

    public static IEnumerable<string> Roles => Table.Select(row => row.Role);

    /// <summary>Every name that is looked for without being asked.</summary>
    public static IEnumerable<string> UsualNames => Table.SelectMany(row => row.Aliases.Prepend(row.Role));

    public static bool IsSampleTime(string name) => NamesOf("Ts").Contains(name);

    /// <summary>Null if the file has no such variable, or an empty one.</summary>
    public Variable? Take(string role)
    {
        if (Find(role) is not { } stored)
        {
            return null;
        }

        var variable = stored.Read();
        if (variable.IsEmpty && role is not ("A" or "B"))
        {
            return null;
        }

        taken.Add(stored.Name);
        string meaning = Array.Find(Table, row => row.Role == role).Meaning ?? "a coupling";
        notes.Used.Add(new UsedVariable(role, stored.Name, meaning));
        return variable;
    }

    /// <summary>
    /// For a name that may as well stand for something else, so that what cannot be read is no error.
    /// </summary>
    public Variable? TakeIfReadable(string role)
    {
        try
        {
            return Take(role);
        }
        catch (ChorusException) when (!IsChosen(role))
        {
            return null;
        }
    }

    public Variable TakeRequired(string role) => Take(role) ?? throw ChorusException.BadInput(
        $"{workspace.Path}: {Wording.Printable(scope + nameOfA)}: there is no {Wording.Printable(role)} beside it. "
        + $"{Offer()} Name one with --use {Wording.Printable(role)}=NAME.");

    public bool IsChosen(string role) => uses.ContainsKey(role);

    /// <summary>Lists what was not taken, and warns of any that could be a matrix which the model lacks.</summary>
    public void NoteSkipped()
    {
        var skipped = workspace.All.Where(stored => !taken.Contains(stored.Name)).ToList();
        notes.Skipped.AddRange(skipped.Select(stored => stored.Name));
        foreach (string role in ((string[])["E", "Q", "R"]).Where(role => !IsChosen(role) && Find(role) is null))
        {
            if (skipped.Find(stored => !stored.IsParameter && Resembles(stored.Name, role))?.Name is { } name)
            {
                notes.Warn(
                    $"{Wording.Quote(name)} is skipped, since it is not called {role} or is not beside A. "
                    + $"If it is {role}, add --use {role}={Wording.Printable(name)}.");
            }
        }

        if (skipped.Where(stored => stored.IsParameter && Roles.Contains(stored.Name)).ToList() is [_, ..] parameters)
        {
            notes.Warn(
                $"A or B is computed from {Wording.List(parameters.ConvertAll(stored => stored.Name))}, so these are "
                + $"taken for parameters, and skipped. --use M=M, and so on, makes one a matrix of the model too.");
        }
    }

    private static bool Resembles(string name, string role) =>
        name[(name.LastIndexOf('.') + 1)..].Equals(role, StringComparison.OrdinalIgnoreCase)
        || Files.SheetMatrices.LetterIn(name) == role;

    private static IEnumerable<string> NamesOf(string role) =>
        (Array.Find(Table, row => row.Role == role).Aliases ?? []).Prepend(role);

    private Stored? Find(string role)
    {
        if (uses.TryGetValue(role, out string? chosen))
        {
            return chosen.Length == 0 ? null : Require(chosen);
        }

        bool followsA = role.Length == 1 || role.StartsWith("A_", StringComparison.Ordinal);
        var names = followsA ? NamesOf(role).Prepend(LikeA(role)) : NamesOf(role);
        return names.Select(name => scope + name)
            .Concat(OuterScopes().SelectMany(outer => NamesOutsideScope(role).Select(name => outer + name)))
            .Except(uses.Values)
            .Select(workspace.Find)
            .FirstOrDefault(stored => stored is not null && !(stored.IsParameter && role is not ("A" or "B" or "Ts")));
    }

    /// <summary>The structs around A's, from the inside out, and then the file.</summary>
    private IEnumerable<string> OuterScopes()
    {
        for (string outer = scope; outer.Length > 0;)
        {
            outer = outer[..(outer[..^1].LastIndexOf('.') + 1)];
            yield return outer;
        }
    }

    /// <summary>Weights and sizes often stand beside a model's struct, but its other matrices never do.</summary>
    private static IEnumerable<string> NamesOutsideScope(string role) =>
        role is "B" or "C" or "D" or "E" ? [] : NamesOf(role);

    private string LikeA(string role)
    {
        if (role.Length > 1)
        {
            return nameOfA + role[1..];
        }

        int at = nameOfA.IndexOf('A');
        if (at >= 0)
        {
            return nameOfA[..at] + role + nameOfA[(at + 1)..];
        }

        // In lower case, m, n and v are as likely a mass, an order and a speed.
        return nameOfA == "a" && role is not ("M" or "N" or "V") ? role.ToLowerInvariant() : role;
    }

    private Stored Require(string name) => workspace.Find(name) ?? throw ChorusException.BadInput(
        $"{workspace.Path}: there is no variable {Wording.Quote(name)}. {Offer()}");

    /// <summary>The one A that is in the fewest structs.</summary>
    private string FindA()
    {
        for (int depth = 0; depth < Workspace.MostDepth; depth++)
        {
            string[] found = Named("A", "B") is [_, ..] upper ? upper : Named("a", "b");
            if (found.Length > 1)
            {
                throw ChorusException.BadInput(
                    $"{workspace.Path}: it has several models. Choose among {Wording.List(found)} with --use A=NAME.");
            }

            if (found is [var only])
            {
                return only;
            }

            if (!workspace.OpenStructs())
            {
                break;
            }
        }

        string? advice = workspace.All.Select(stored => stored.Advice).LastOrDefault(advice => advice is not null);
        throw ChorusException.BadInput(
            $"{workspace.Path}: there is no variable A. {Offer()} "
            + (advice ?? "Choose the matrices with --use A=NAME,B=NAME."));
    }

    /// <summary>A small a, or the field of a struct, counts only with its B beside it.</summary>
    private string[] Named(string a, string b)
    {
        var names = workspace.All.Select(stored => stored.Name).ToHashSet();
        bool IsModel(string name) =>
            (name == a || name.EndsWith($".{a}", StringComparison.Ordinal)) && names.Contains(name[..^1] + b);
        return names.Contains(a) && a == "A" ? [a] : [.. names.Where(IsModel)];
    }

    private string Offer()
    {
        string[] names = [.. workspace.All.Select(stored => stored.Name).OrderBy(name => name.AsSpan().Count('.'))];
        return names.Length == 0 ? "It is empty." : $"It has {Wording.List(names)}.";
    }
}
