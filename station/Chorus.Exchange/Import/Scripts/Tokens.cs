using System.Text.RegularExpressions;

namespace Chorus.Exchange.Import.Scripts;

internal enum TokenKind
{
    Number,
    Name,
    Text,
    Symbol,
    LineEnd,
    End,
}

/// <param name="FollowsSpace">In brackets a space can start the next entry.</param>
internal readonly record struct Token(TokenKind Kind, string Text, int Line, bool FollowsSpace, bool PrecedesSpace);

/// <summary>Cuts a MATLAB or Octave script into tokens, as they are needed.</summary>
internal sealed partial class Tokens
{
    private readonly string source;
    private int at;
    private int line = 1;

    public Tokens(string source)
    {
        this.source = source.ReplaceLineEndings("\n");
        Current = new Token(TokenKind.LineEnd, "\n", 1, false, false);
    }

    public Token Current { get; private set; }

    /// <summary>The rest of the line, as a command such as <c>clear all</c> has it.</summary>
    public ReadOnlySpan<char> RestOfLine => source.AsSpan(at, LineEnd(at) - at);

    public bool Is(string symbol) => Current.Kind == TokenKind.Symbol && Current.Text == symbol;

    /// <summary>Moves past the symbol, if it is the current token.</summary>
    public bool Take(string symbol)
    {
        bool isThere = Is(symbol);
        if (isThere)
        {
            Next();
        }

        return isThere;
    }

    /// <summary>Moves on, and returns the token that was current.</summary>
    public Token Next()
    {
        var last = Current;
        int before = at;
        SkipBlanks();
        bool followsSpace = at > before;
        var (kind, length) = Classify(last, followsSpace);
        string text = source.Substring(at, length);
        at += length;
        Current = new Token(kind, text, line, followsSpace, at < source.Length && source[at] is ' ' or '\t');
        line += kind == TokenKind.LineEnd ? 1 : 0;
        return last;
    }

    private static int Length(Regex pattern, ReadOnlySpan<char> text)
    {
        var matches = pattern.EnumerateMatches(text);
        return matches.MoveNext() ? matches.Current.Length : 0;
    }

    private (TokenKind Kind, int Length) Classify(Token last, bool followsSpace)
    {
        var rest = source.AsSpan(at);
        if (rest is [] or ['\n', ..])
        {
            return rest.IsEmpty ? (TokenKind.End, 0) : (TokenKind.LineEnd, 1);
        }

        // Straight after a value an apostrophe transposes it, and anywhere else it starts a text.
        bool endsValue = last.Kind is TokenKind.Number or TokenKind.Name
            || last.Text is ")" or "]" or "}" or "'" or ".'";
        if ((rest[0] != '\'' || followsSpace || !endsValue) && Length(Text(), rest) is > 0 and var text)
        {
            return (TokenKind.Text, text);
        }

        if (Length(Number(), rest) is > 0 and var number)
        {
            return (TokenKind.Number, number);
        }

        return Length(Name(), rest) is > 0 and var name
            ? (TokenKind.Name, name)
            : (TokenKind.Symbol, Math.Max(1, Length(LongSymbol(), rest)));
    }

    private void SkipBlanks()
    {
        while (at < source.Length)
        {
            if (source[at] is ' ' or '\t')
            {
                at++;
            }
            else if (source[at] is '%' or '#')
            {
                SkipComment();
            }
            else if (source.AsSpan(at).StartsWith("..."))
            {
                at = Math.Min(source.Length, LineEnd(at) + 1);
                line++;
            }
            else
            {
                return;
            }
        }
    }

    /// <summary>A block comment's marks stand alone on their lines, and blocks may nest.</summary>
    private void SkipComment()
    {
        int start = at == 0 ? 0 : source.LastIndexOf('\n', at - 1) + 1;
        int depth = 0;
        while (true)
        {
            at = LineEnd(start);
            var whole = source.AsSpan(start..at).Trim();
            depth += whole is "%{" or "#{" ? 1 : 0;
            depth -= whole is "%}" or "#}" ? 1 : 0;
            if (depth <= 0 || at == source.Length)
            {
                return;
            }

            start = at + 1;
            line++;
        }
    }

    private int LineEnd(int from) => source.IndexOf('\n', from) is >= 0 and var end ? end : source.Length;

    /// <summary>
    /// In 1./x and 1... the point is not the number's. Letters after it, as in 2i, are, and spoil it.
    /// </summary>
    [GeneratedRegex(@"\A([0-9]+(\.(?![*/^\\']|\.\.)[0-9]*)?|\.[0-9]+)([eEdD][-+]?[0-9]+)?\w*")]
    private static partial Regex Number();

    /// <summary>With the fields of structs.</summary>
    [GeneratedRegex(@"\A[A-Za-z]\w*(\.[A-Za-z]\w*)*")]
    private static partial Regex Name();

    [GeneratedRegex("""\A('([^'\n]|'')*'|"([^"\n\\]|"")*")""")]
    private static partial Regex Text();

    /// <summary>Some are here only so that they are not taken for two that are known.</summary>
    [GeneratedRegex(@"\A(\.[*/^']|[-+*/=~<>!]=|\+\+|--|\*\*)")]
    private static partial Regex LongSymbol();
}
