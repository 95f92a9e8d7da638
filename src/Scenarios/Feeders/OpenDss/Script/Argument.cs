using System.Globalization;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.OpenDss.Script;

/// <summary>One word of a command, without its quotes or brackets. Its name is empty if it is given by position.</summary>
internal sealed class Argument(Place place, string name, string text) : Field(place, name)
{
    private static readonly char[] Separators = [' ', '\t', ','];

    public override string Text() => text;

    public string Word() => text.ToLowerInvariant();

    public Argument Named(string newName) => new(Place, newName, text);

    /// <summary>A number, or arithmetic in postfix notation.</summary>
    public override double Number()
    {
        if (TryPlain(text, out double plain))
        {
            return plain;
        }

        var stack = new Stack<double>();
        foreach (string word in Word().Split(Separators, StringSplitOptions.RemoveEmptyEntries))
        {
            stack.Push(TryPlain(word, out double number) ? number : word switch
            {
                "pi" => Math.PI,
                "+" or "-" or "*" or "/" or "^" or "atan2" when stack.Count >= 2 => Apply(word, right: stack.Pop(), left: stack.Pop()),
                _ when stack.Count >= 1 => Apply(word, stack.Pop()),
                _ => double.NaN,
            });
        }

        return stack.Count == 1 && double.IsFinite(stack.Peek()) ? stack.Pop()
            : throw MustBe(text.Contains(',', StringComparison.Ordinal) ? "a finite number, written without a comma" : "a finite number");
    }

    public bool YesOrNo() => Word()[0] switch
    {
        'y' or 't' => true,
        'n' or 'f' => false,
        _ => throw MustBe("yes or no"),
    };

    public bool IsDelta() => Word() switch
    {
        ['d', ..] or "ll" => true,
        ['w' or 'y', ..] or "ln" => false,
        _ => throw MustBe("wye or delta"),
    };

    /// <summary>The metres in a unit of length; null for "none".</summary>
    public double? Metres() => Word() switch
    {
        ['n', 'o', ..] => null,
        ['m', 'i', ..] => 1609.344,
        ['k', 'f', ..] => 304.8,
        ['k', 'm', ..] => 1000,
        "m" or ['m', 'e', ..] => 1,
        ['f', 't', ..] => 0.3048,
        ['i', 'n', ..] => 0.0254,
        "cm" => 0.01,
        "mm" => 0.001,
        _ => throw MustBe("one of none, mi, kft, km, m, ft, in, cm and mm"),
    };

    /// <summary>The members of an array.</summary>
    public Argument[] Items() => [.. Statement.Parse(text.Replace('|', ' '), Place).Select(item =>
        item.Name.Length == 0 ? item.Named(Name) : throw MustBe("a plain list of values"))];

    public double[] Numbers(int count) =>
        Items() is var items && items.Length == count ? [.. items.Select(item => item.Number())] : throw MustBe($"{count} numbers");

    /// <summary>A symmetric matrix, from its lower triangle or from whole rows.</summary>
    public double[,] Matrix(int order)
    {
        Argument[][] rows = [.. text.Split('|', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(row => new Argument(Place, Name, row).Items())];
        if (rows is [var all] && (all.Length == order * order || all.Length == order * (order + 1) / 2))
        {
            rows = [.. Enumerable.Range(0, order).Select(row => all[(all.Length == order * order ? row * order : row * (row + 1) / 2)..])];
        }

        var matrix = new double[order, order];
        for (int row = 0; row < order; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                matrix[row, column] = matrix[column, row] = rows.Length == order && rows[row].Length > row
                    ? rows[row][column].Number()
                    : throw MustBe($"a matrix of {order} rows, one for each phase");
            }
        }

        return matrix;
    }

    /// <summary>The name that this word spells out, or else the first that it abbreviates.</summary>
    public static int Find(string word, string[] names) =>
        Array.FindIndex(names, name => name.Equals(word, StringComparison.OrdinalIgnoreCase))
        is >= 0 and int exact ? exact : Array.FindIndex(names, name => name.StartsWith(word, StringComparison.OrdinalIgnoreCase));

    private static bool TryPlain(string word, out double value) =>
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    private static double Apply(string operation, double left, double right) => operation switch
    {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "^" => Math.Pow(left, right),
        _ => double.RadiansToDegrees(Math.Atan2(left, right)),
    };

    private static double Apply(string function, double x) => function switch
    {
        "sqr" => x * x,
        "sqrt" => Math.Sqrt(x),
        "inv" => 1 / x,
        "ln" => Math.Log(x),
        "log10" => Math.Log10(x),
        "exp" => Math.Exp(x),
        "sin" => double.SinPi(x / 180),
        "cos" => double.CosPi(x / 180),
        "tan" => double.TanPi(x / 180),
        "asin" => 180 * double.AsinPi(x),
        "acos" => 180 * double.AcosPi(x),
        "atan" => 180 * double.AtanPi(x),
        _ => double.NaN,
    };
}
