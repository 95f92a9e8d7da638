using System.Globalization;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>
/// Reads dates and times in the usual spellings, whatever the locale. The framework's parsers would settle the order of day
/// and month for each cell alone; here it stays open until the whole log has been seen.
/// </summary>
internal ref struct TimestampParser
{
    private const int EarliestYear = 1990;
    private const int LatestYear = 2199;
    private const string Separators = " \t\u00a0\u202f/-.,()[]年月日";

    private readonly ReadOnlySpan<char> _text;
    private int _at;
    private (int Value, int Digits) _first, _second, _third;
    private int _numbers;
    private int _namedMonth;
    private bool _dotted;
    private int? _seconds;
    private int? _offsetMinutes;

    private TimestampParser(ReadOnlySpan<char> text) => _text = text;

    private readonly int DateParts => _numbers + (_namedMonth > 0 ? 1 : 0);

    public static Timestamp? Read(string text) => new TimestampParser(Normalize(text)).ReadAll() ?? FromNumber(text);

    private static string Normalize(string text) => text switch
    {
        // A spreadsheet's day 0 stands before a time that has no date.
        ['1', '8', '9', '9', '-', '1', '2', '-', '3', _, _, _, ..] => text[11..],
        ['2', '0', _, _, '0' or '1', _, >= '0' and <= '3', _, 'T' or ' ', _, _, ':', ..] when text.Take(8).All(char.IsAsciiDigit) =>
            $"{text[..4]}-{text[4..6]}-{text[6..]}",
        _ => text,
    };

    /// <summary>A spreadsheet's day number, seconds or milliseconds since 1970, or digits without separators.</summary>
    private static Timestamp? FromNumber(string text)
    {
        string[] compact = ["yyyyMMdd", "yyyyMMddHHmm", "yyyyMMddHHmmss", "yyyyMMdd'T'HHmmss", "yyyyMMdd'T'HHmmss'Z'"];
        if (text is ['2', '0', ..] && DateTime.TryParseExact(text, compact, CultureInfo.InvariantCulture, default, out DateTime clock))
        {
            return text.Length == 8
                ? Timestamp.Of(clock) with { Seconds = null }
                : Timestamp.Of(clock) with { OffsetMinutes = text[^1] == 'Z' ? 0 : null };
        }

        return !NumberText.TryParse(text, out double number) ? null : number switch
        {
            >= 33_000 and < 73_000 => Timestamp.Of(DateTime.FromOADate(number)),
            >= 1e9 and < 4e9 => Timestamp.Of(DateTime.UnixEpoch.AddSeconds(number)) with { OffsetMinutes = 0 },
            >= 1e12 and < 4e12 => Timestamp.Of(DateTime.UnixEpoch.AddMilliseconds(number)) with { OffsetMinutes = 0 },
            _ => null,
        };
    }

    private Timestamp? ReadAll()
    {
        // Java and JavaScript append the zone's name in brackets, after an offset that says the same.
        while (_at < _text.Length && !(_text[_at] is '[' or '(' && _offsetMinutes is not null))
        {
            char letter = _text[_at];
            bool understood = char.IsAsciiDigit(letter) ? ReadNumber()
                : letter is '+' or '-' or '\u2212' && _seconds is not null && DateParts != 1 && DateParts != 2 ? ReadOffset()
                : Separators.Contains(letter, StringComparison.Ordinal) ? Skip(letter)
                : char.IsLetter(letter) && ReadWord();
            if (!understood)
            {
                return null;
            }
        }

        Timestamp? date = DateParts == 3 ? Date() : DateParts == 0 && _seconds is not null ? default(Timestamp) : null;
        return date is { } timestamp ? timestamp with { Seconds = _seconds, OffsetMinutes = (short?)_offsetMinutes } : null;
    }

    private readonly Timestamp? Date()
    {
        bool yearFirst = _first.Digits == 4;
        (DateForm form, (int Value, int Digits) year, int first, int second) = (_namedMonth, yearFirst) switch
        {
            (0, true) => (DateForm.Plain, _first, _second.Value, _third.Value),
            (0, false) => (_dotted ? DateForm.Dotted : DateForm.Open, _third, _first.Value, _second.Value),
            (_, true) => (DateForm.Plain, _first, _namedMonth, _second.Value),
            _ => (DateForm.Plain, _second, _namedMonth, _first.Value),
        };
        int fullYear = year.Digits == 2 ? 2000 + year.Value : year.Value;
        return fullYear is >= EarliestYear and <= LatestYear && Math.Min(first, second) is >= 1 and <= 12 && Math.Max(first, second) <= 31
            ? new Timestamp(form, (short)fullYear, (byte)first, (byte)second) { HasShortYear = year.Digits == 2 }
            : null;
    }

    private bool Skip(char separator)
    {
        _dotted |= separator == '.' && _numbers == 1;
        _at++;
        return true;
    }

    private (int Value, int Digits) Digits()
    {
        (int value, int start) = (0, _at);
        for (; _at < _text.Length && char.IsAsciiDigit(_text[_at]); _at++)
        {
            value = Math.Min(value * 10 + _text[_at] - '0', 1_000_000);
        }

        return (value, _at - start);
    }

    /// <summary>Moves past one of the marks, if a digit follows it.</summary>
    private bool SkipMarkBeforeDigit(string marks)
    {
        bool passes = _at + 1 < _text.Length && marks.Contains(_text[_at], StringComparison.Ordinal) && char.IsAsciiDigit(_text[_at + 1]);
        _at += passes ? 1 : 0;
        return passes;
    }

    private bool ReadNumber()
    {
        (int Value, int Digits) number = Digits();
        if (DateParts == 3 || _text[_at..] is [':', ..])
        {
            return _seconds is null && ReadTime(number.Value);
        }

        (_numbers == 0 ? ref _first : ref _numbers == 1 ? ref _second : ref _third) = number;
        _numbers++;
        return true;
    }

    private bool ReadTime(int hour)
    {
        int minute = SkipMarkBeforeDigit(":.h") ? Digits().Value : 0;
        int second = SkipMarkBeforeDigit(":.") ? Digits().Value : 0;
        if (SkipMarkBeforeDigit(".,"))
        {
            Digits();
        }

        _seconds = (hour * 60 + minute) * 60 + second;
        return minute < 60 && second <= 60 && (hour < 24 || (hour, minute, second) == (24, 0, 0));
    }

    private bool ReadOffset()
    {
        int sign = _text[_at++] == '+' ? 1 : -1;
        (int value, int digits) = Digits();
        (int hours, int minutes) = digits == 4 ? (value / 100, value % 100) : (value, SkipMarkBeforeDigit(":") ? Digits().Value : 0);
        _offsetMinutes = sign * (hours * 60 + minutes);
        return digits > 0 && hours <= 14 && minutes < 60;
    }

    private bool ReadWord()
    {
        int start = _at;
        while (_at < _text.Length && char.IsLetter(_text[_at]))
        {
            _at++;
        }

        // The rest of "p.m." or "p. m.".
        _at += _at > start + 1 ? 0 : _text[_at..] switch { ['.', 'm' or 'M', ..] => 2, ['.', _, 'm' or 'M', ..] => 3, _ => 0 };
        ReadOnlySpan<char> word = _text[start.._at];
        if (word is ['a' or 'A' or 'p' or 'P', .. var between, 'm' or 'M'] && between is [] or ['.', ..] && _seconds is < 13 * 3600)
        {
            _seconds = _seconds % (12 * 3600) + (word[0] is 'p' or 'P' ? 12 * 3600 : 0);
            return true;
        }

        if (DateWords.OffsetMinutes(word) is { } offset)
        {
            _offsetMinutes ??= offset;
            return true;
        }

        if (DateWords.Month(word) is { } month && _namedMonth == 0)
        {
            _namedMonth = month;
            return true;
        }

        return DateWords.IsFiller(word);
    }
}
