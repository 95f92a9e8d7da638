using System.Globalization;
using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Matpower;

internal enum TokenKind
{
    Number,
    Name,
    Text,
    Symbol,
    End,
}

/// <summary>Walks through MATLAB source one token at a time, past comments and continued lines. A line end is a symbol.</summary>
internal sealed class Lexer
{
    private readonly string _source;
    private readonly string _path;
    private int _start;
    private int _next;
    private int _line = 1;

    public Lexer(string source, string path)
    {
        _source = source;
        _path = path;
        Kind = TokenKind.End;
        Advance();
    }

    public TokenKind Kind { get; private set; }

    public ReadOnlySpan<char> Text => _source.AsSpan(_start, _next - _start);

    public Place Place => new(_path, _line);

    /// <summary>The brackets that are open before this token.</summary>
    public int Depth { get; private set; }

    public bool SpaceBefore { get; private set; }

    public bool SpaceAfter => char.IsWhiteSpace(At(_next));

    public bool AtStatementEnd => Kind == TokenKind.End || (Depth == 0 && (Is(";") || Is(",") || Is("\n")));

    public double Number =>
        double.TryParse(Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : throw Unexpected();

    public bool Is(string text) => Text.SequenceEqual(text);

    /// <summary>Moves past this token if it is the given one.</summary>
    public bool TryConsume(string text)
    {
        bool found = Is(text);
        if (found)
        {
            Advance();
        }

        return found;
    }

    public void Expect(string text)
    {
        if (!TryConsume(text))
        {
            throw Unexpected();
        }
    }

    /// <summary>Takes a name, with any fields: <c>mpc.bus</c>.</summary>
    public string ReadName()
    {
        string name = Kind == TokenKind.Name ? Text.ToString() : throw Unexpected();
        Advance();
        return name;
    }

    /// <summary>Takes a list of texts in braces. At anything else it stops, and returns null.</summary>
    public List<string>? ReadTexts()
    {
        if (!TryConsume("{"))
        {
            return null;
        }

        List<string> texts = [];
        for (bool afterText = false; Kind == TokenKind.Text || Text is ";" or "," or "\n"; Advance())
        {
            if (Kind == TokenKind.Text && Text is [char quote, .. var inner, _])
            {
                if (afterText && !SpaceBefore)
                {
                    texts[^1] += texts[^1].Length < InputLimits.IdLength ? $"{quote}{inner}" : "";
                }
                else
                {
                    texts.Add(inner.ToString());
                }
            }

            afterText = Kind == TokenKind.Text;
        }

        return TryConsume("}") ? texts : null;
    }

    public InvalidInputException Unexpected() => Place.Error(
        Kind == TokenKind.End ? "The file ends in the middle of a statement."
        : Is("\n") ? "The line ends in the middle of a statement."
        : $"{Names.Quote(Text.ToString())} is not understood here.");

    public void Advance()
    {
        bool afterValue = Kind is TokenKind.Number or TokenKind.Name || Text is ")" or "]" or "}" or "'";
        _line += Is("\n") ? 1 : 0;
        Depth = Text is "(" or "[" or "{" ? Depth + 1 : Text is ")" or "]" or "}" ? Math.Max(0, Depth - 1) : Depth;
        int previousEnd = _next;
        SkipBlanks();
        _start = _next;
        SpaceBefore = _next > previousEnd;
        char first = At(_next);
        Kind = _next == _source.Length ? TokenKind.End
            : char.IsAsciiDigit(first) || (first == '.' && char.IsAsciiDigit(At(_next + 1))) ? ScanNumber()
            : char.IsAsciiLetter(first) ? ScanName()
            : first == '"' || (first == '\'' && (SpaceBefore || !afterValue)) ? ScanText(first)
            : ScanSymbol();
    }

    private char At(int index) => index < _source.Length ? _source[index] : '\0';

    private int EndOfLine(int from) => _source.IndexOf('\n', from) is >= 0 and int end ? end : _source.Length;

    private void SkipBlanks()
    {
        while (true)
        {
            if (At(_next) != '\n' && char.IsWhiteSpace(At(_next)))
            {
                _next++;
            }
            else if (At(_next) is '%' or '#')
            {
                SkipComment();
            }
            else if (_source.AsSpan(_next).StartsWith("..."))
            {
                _next = Math.Min(EndOfLine(_next) + 1, _source.Length);
                _line++;
            }
            else
            {
                return;
            }
        }
    }

    // A line that holds only %{ opens a block comment, and those nest.
    private void SkipComment()
    {
        int lineStart = _source.AsSpan(0, _next).LastIndexOf('\n') + 1;
        int open = 0;
        while (true)
        {
            _next = EndOfLine(lineStart);
            open += _source.AsSpan(lineStart.._next).Trim() switch { "%{" or "#{" => 1, "%}" or "#}" => -1, _ => 0 };
            if (open <= 0 || _next == _source.Length)
            {
                return;
            }

            lineStart = _next + 1;
            _line++;
        }
    }

    // Letters are taken along, so that "3i" or "2x" is refused whole.
    private TokenKind ScanNumber()
    {
        while (char.IsAsciiLetterOrDigit(At(_next))
            || (At(_next) == '.' && At(_next + 1) is not ('*' or '/' or '^' or '.'))
            || (At(_next) is '+' or '-' && At(_next - 1) is 'e' or 'E'))
        {
            _next++;
        }

        return TokenKind.Number;
    }

    private TokenKind ScanName()
    {
        while (char.IsAsciiLetterOrDigit(At(_next)) || At(_next) == '_' || (At(_next) == '.' && char.IsAsciiLetter(At(_next + 1))))
        {
            _next++;
        }

        return TokenKind.Name;
    }

    private TokenKind ScanText(char quote)
    {
        // A doubled quote ends one text and starts the next. ReadTexts joins them.
        int length = _source.AsSpan(_next + 1).IndexOfAny(quote, '\n');
        _next = length < 0 ? _source.Length : _next + 1 + length + (At(_next + 1 + length) == quote ? 1 : 0);
        return TokenKind.Text;
    }

    private TokenKind ScanSymbol()
    {
        _next += _source.AsSpan(_next) is ['.', '*' or '/' or '^', ..] or ['=' or '~' or '<' or '>', '=', ..] ? 2 : 1;
        return TokenKind.Symbol;
    }
}
