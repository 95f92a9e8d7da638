using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>One value in a user's file: a YAML scalar or a table's cell. A getter that refuses it names its place.</summary>
internal abstract class Field(Place place, string name)
{
    public Place Place { get; } = place;

    /// <summary>The key or column that the value stands under.</summary>
    public string Name { get; } = name;

    /// <summary>The text without the spaces around it; never empty.</summary>
    public abstract string Text();

    /// <summary>A finite number.</summary>
    public virtual double Number()
    {
        string text = Text();
        if (NumberText.IsAmbiguous(text) && text.Contains(',', StringComparison.Ordinal))
        {
            throw Ambiguous();
        }

        return NumberText.TryParse(text, out double value) ? value : throw MustBe("a finite number");
    }

    public double NonNegative() => Number() is >= 0 and var value ? value : throw MustBe("0 or more, not negative");

    public double Positive() => Number() is > 0 and var value ? value : throw MustBe("more than 0");

    public double Between(double lowest, double highest) =>
        Number() is var value && value >= lowest && value <= highest
            ? value
            : throw MustBe($"between {NumberText.Write(lowest)} and {NumberText.Write(highest)}");

    public int Integer(int lowest = 0, int highest = int.MaxValue) =>
        Number() is var value && double.IsInteger(value) && value >= lowest && value <= highest
            ? (int)value
            : throw MustBe($"a whole number from {lowest} to {highest}");

    public bool Boolean() => Text().ToLowerInvariant() switch
    {
        "true" or "yes" or "on" or "1" => true,
        "false" or "no" or "off" or "0" => false,
        _ => throw MustBe("true or false"),
    };

    /// <summary>The name of a bus, vehicle, type or charger: one short line of text.</summary>
    public string Id()
    {
        string text = Text();
        return text.Length > InputLimits.IdLength ? throw MustBe($"at most {InputLimits.IdLength} characters long")
            : text.Any(letter => char.IsControl(letter) || letter is '\ufffe' or '\uffff') ? throw MustBe("free of control characters")
            : Accents.Join(text);
    }

    /// <summary>The value of the word that was given, in any letter case.</summary>
    public T Choice<T>(params IReadOnlyList<(string Word, T Value)> choices)
    {
        string typed = Names.Fold(Text());
        foreach ((string word, T value) in choices)
        {
            if (Names.Fold(word) == typed)
            {
                return value;
            }
        }

        throw Error($"'{Name}' cannot be {Names.Quote(Text())}. {Names.Suggest(Text(), choices.Select(choice => choice.Word))}");
    }

    public InvalidInputException Error(string message) => Place.Error(message);

    protected InvalidInputException MustBe(string expected) => Error($"'{Name}' must be {expected}, but is {Names.Quote(Text())}.");

    protected InvalidInputException Ambiguous()
    {
        (string whole, string part) = (Text()[..^4], Text()[^3..]);
        return Error($"'{Name}' is {Text()}, which is ambiguous: its mark may set off decimals or thousands. " +
            $"Write {whole}{part} or {whole}.{part}0.");
    }
}
