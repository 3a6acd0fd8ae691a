using System.Text.RegularExpressions;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import.Scripts;

/// <summary>
/// Reads a MATLAB or Octave script that only assigns matrices and names. It has no loops, no calls beyond
/// <see cref="Arithmetic"/> and no access to anything, so nothing of it is executed.
/// </summary>
internal sealed partial class Script
{
    public const long MostBytes = 8 * Limits.Mebibyte;

    private readonly OrderedDictionary<string, Matrix> matrices = [];

    /// <summary>Texts and cell arrays, which nothing can be computed from.</summary>
    private readonly OrderedDictionary<string, Variable> others = [];

    /// <summary>For each variable, the one-letter ones that it was computed from.</summary>
    private readonly Dictionary<string, HashSet<string>> sources = [];
    private readonly string path;
    private readonly Budget budget;
    private readonly Tokens tokens;
    private readonly Arithmetic arithmetic;
    private readonly Expressions expressions;

    /// <summary>The same for the statement that is being read.</summary>
    private HashSet<string> read = [];

    private Script(string source, string path, Budget budget)
    {
        this.path = path;
        this.budget = budget;
        tokens = new Tokens(source);
        arithmetic = new Arithmetic(path, budget);
        expressions = new Expressions(tokens, arithmetic, ReadVariable);
    }

    private bool IsAtEnd =>
        tokens.Is(";") || tokens.Is(",") || tokens.Current.Kind is TokenKind.LineEnd or TokenKind.End;

    public static List<Stored> Open(string path, Budget budget)
    {
        string source = InputFile.ReadText(path);
        if (source.Length > MostBytes)
        {
            throw ChorusException.BadInput(
                $"{path}: larger than the limit of {MostBytes / Limits.Mebibyte} MiB for a script. {HowToSave(path)}");
        }

        var script = new Script(source, path, budget);
        try
        {
            script.ReadStatements();
        }
        catch (ScriptException e)
        {
            throw ChorusException.BadInput(
                $"{path}: line {script.tokens.Current.Line}: {e.Message}. A script is not run, and may only assign "
                + $"matrices, with arithmetic and {string.Join(", ", Arithmetic.Functions)}. {HowToSave(path)}");
        }

        return script.Variables();
    }

    private static string HowToSave(string path) =>
        $"Run it in MATLAB or Octave, and import what this saves: run({Wording.Quote(Path.GetFileName(path))}); "
        + "save('plant.mat', '-v7')";

    private static string Unquoted(string text) =>
        text[1..^1].Replace($"{text[0]}{text[0]}", $"{text[0]}", StringComparison.Ordinal);

    private string Place(string name) => $"{path}: {name}";

    private List<Stored> Variables() =>
    [
        .. matrices.Select(item => new Stored(item.Key, () => Numbers.Of(Place(item.Key), item.Value, budget))
        {
            IsParameter = IsParameter(item.Key),
        }),
        .. others.Select(item => new Stored(item.Key, () => item.Value)),
    ];

    /// <summary>A whole E or a coupling is a matrix of the model, whatever has been computed from it.</summary>
    private bool IsParameter(string name) =>
        (name == "E" ? matrices[name].Values.Length == 1 : name.Length == 1)
        && ((string[])["A", "B"]).Any(matrix => sources.GetValueOrDefault(matrix)?.Contains(name) == true);

    private Matrix? ReadVariable(string name)
    {
        read.UnionWith(sources.GetValueOrDefault(name) ?? []);
        if (name.Length == 1)
        {
            read.Add(name);
        }

        return matrices.GetValueOrDefault(name);
    }

    private void ReadStatements()
    {
        while (tokens.Current.Kind != TokenKind.End)
        {
            if (!IsAtEnd)
            {
                ReadStatement();
            }

            if (!IsAtEnd)
            {
                throw expressions.Unexpected();
            }

            tokens.Next();
        }
    }

    private void ReadStatement()
    {
        if (tokens.Current.Kind != TokenKind.Name)
        {
            throw expressions.Unexpected();
        }

        string name = tokens.Current.Text;
        if (name is "clear" or "clearvars" or "clc" or "close" or "format" && PlainWords().IsMatch(tokens.RestOfLine))
        {
            ReadCommand();
            return;
        }

        tokens.Next();
        read = [];
        if (tokens.Take("="))
        {
            Assign(name);
            sources[name] = read;
        }
        else if (matrices.TryGetValue(name, out var matrix) && tokens.Take("("))
        {
            AssignEntries(matrix);
            sources[name].UnionWith(read);
        }
        else if (tokens.Is("(") && tokens.RestOfLine.Contains('='))
        {
            throw new ScriptException($"{Wording.Quote(name)} needs its size, as from zeros, before it gets entries");
        }
        else if (!IsAtEnd || !(matrices.ContainsKey(name) || others.ContainsKey(name)))
        {
            // A variable's name alone only shows it.
            throw new ScriptException($"{Wording.Quote(name)} does not begin an assignment");
        }
    }

    /// <summary>Those that tidy the desktop do nothing here.</summary>
    private void ReadCommand()
    {
        bool clears = tokens.Next().Text is "clear" or "clearvars";
        var words = new List<string>();
        while (!IsAtEnd)
        {
            words.Add(tokens.Next().Text);
        }

        if (clears)
        {
            Forget(name => words is [] or ["all" or "variables"] || words.Contains(name.Split('.')[0]));
        }
    }

    private void Forget(Func<string, bool> which)
    {
        budget.Spend(matrices.Count + others.Count, path);
        foreach (string name in matrices.Keys.Concat(others.Keys).Where(which).ToList())
        {
            matrices.Remove(name);
            others.Remove(name);
        }
    }

    private void Assign(string name)
    {
        budget.Spend(Budget.CellBytes, path);
        bool isOther = tokens.Current.Kind == TokenKind.Text || tokens.Is("{");
        var other = isOther ? ReadOther(Place(name)) : null;

        // It is copied, since its entries may be assigned later.
        var matrix = isOther ? null : arithmetic.Map(expressions.Expression(), value => value);
        string fields = $"{name}.";
        Forget(known => known == name || known.StartsWith(fields, StringComparison.Ordinal));
        if (matrix is not null)
        {
            matrices[name] = matrix;
        }
        else if (other is not null)
        {
            others[name] = other;
        }
    }

    private Variable ReadOther(string place)
    {
        if (!tokens.Take("{"))
        {
            return Cell();
        }

        var rows = expressions.Rows("}", Cell);
        int columns = rows.FirstOrDefault()?.Count ?? 0;
        if (rows.Exists(row => row.Count != columns))
        {
            throw new ScriptException("the rows in these braces differ in length");
        }

        return Cells.Read(place, rows.Count, columns, budget, ByColumns);

        Variable ByColumns(int at, string cell) => rows[at % rows.Count][at / rows.Count] with { Place = cell };

        Variable Cell()
        {
            budget.Spend(Budget.CellBytes, path);
            return tokens.Current.Kind == TokenKind.Text
                ? Labels.Of(place, [Unquoted(tokens.Next().Text)])
                : Numbers.Of(place, expressions.Expression(), budget);
        }
    }

    private void AssignEntries(Matrix matrix)
    {
        var (rows, columns) = Expressions.Picked(matrix, expressions.Arguments());
        var given = tokens.Take("=") ? expressions.Expression() : throw expressions.Unexpected();
        bool isTurnedList = Math.Min(rows.Length, columns.Length) == 1
            && given.Rows == columns.Length && given.Columns == rows.Length;
        bool fits = (given.Rows == rows.Length && given.Columns == columns.Length) || isTurnedList;
        if (!fits && given.Values.Length != 1)
        {
            throw new ScriptException(
                $"{Arithmetic.Shape(given)} cannot be assigned to {rows.Length}×{columns.Length} entries");
        }

        // The right side may be the matrix itself.
        var values =
            arithmetic.Fill(rows.Length, columns.Length, (i, j) => given.Values[fits ? i * columns.Length + j : 0]);
        for (int at = 0; at < values.Values.Length; at++)
        {
            matrix[rows[at / columns.Length], columns[at % columns.Length]] = values.Values[at];
        }
    }

    /// <summary>Nothing but names, up to the end of the statement.</summary>
    [GeneratedRegex(@"\A[\w \t]*([;,%#]|\z)")]
    private static partial Regex PlainWords();
}
