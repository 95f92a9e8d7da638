using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using EvAgents.Model;
using EvAgents.Reports;

namespace EvAgents.Cli.Shell;

/// <summary>Options that check their values and say what they expected. Each is null when left out.</summary>
internal static class Options
{
    /// <summary>The values of an option that is repeated as KEY=VALUE.</summary>
    public static Dictionary<string, string> Pairs(ParseResult parse, Option<string[]> option)
    {
        Dictionary<string, string> pairs = new(StringComparer.OrdinalIgnoreCase);
        foreach (string pair in parse.GetValue(option) ?? [])
        {
            int sign = pair.LastIndexOf('=');
            if (sign <= 0 || !pairs.TryAdd(pair[..sign].Trim(), pair[(sign + 1)..].Trim()))
            {
                string key = option.HelpName!.Split('=')[0].ToLowerInvariant();
                throw new InvalidInputException($"{option.Name} needs {option.HelpName}, once for each {key}, but got '{pair}'.");
            }
        }

        return pairs;
    }

    /// <summary>The scenario file that most commands start from.</summary>
    public static Argument<string> Scenario() => new("SCENARIO") { Description = "Scenario file (YAML or JSON)." };

    public static Option<string> Vehicles() => new("--vehicles")
    {
        Description = "The EVs: columns id, bus, max_kw and perhaps weight and phases.",
        HelpName = "CSV",
        Required = true,
    };

    /// <summary>One member of an enum, spelt as in scenarios: <c>ac-zero-angle</c>.</summary>
    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        T[] choices = Enum.GetValues<T>();
        string[] words = Array.ConvertAll(choices, choice => Words.Of(choice));
        return new Option<T?>(name)
        {
            Description = description,
            HelpName = string.Join('|', words),
            CustomParser = result => Array.IndexOf(words, result.Tokens[0].Value.ToLowerInvariant()) is >= 0 and int index
                ? choices[index]
                : Refuse<T>(result, name, $"one of {string.Join(", ", words)}"),
        };
    }

    /// <summary>Members of an enum, with commas between them or each after the option's name. It is empty when left out.</summary>
    public static Option<T[]> Choices<T>(string name, string description)
        where T : struct, Enum
    {
        Dictionary<string, T> choices = Enum.GetValues<T>().ToDictionary(choice => Words.Of(choice), StringComparer.OrdinalIgnoreCase);
        return new Option<T[]>(name)
        {
            Description = description,
            HelpName = string.Join(',', choices.Keys),
            Arity = ArgumentArity.OneOrMore,
            CustomParser = result =>
            {
                string[] words = [.. result.Tokens.SelectMany(token => token.Value.Split(',', StringSplitOptions.TrimEntries))];
                foreach (string unknown in words.Where(word => !choices.ContainsKey(word)))
                {
                    result.AddError($"{name} must name some of {string.Join(", ", choices.Keys)}, but has '{unknown}'.");
                }

                return [.. words.Select(choices.GetValueOrDefault).Distinct()];
            },
        };
    }

    /// <summary>A number within bounds.</summary>
    public static Option<double?> Between(string name, string valueName, string description, double least, double most) =>
        Number(name, valueName, description, value => value >= least && value <= most, $"a number from {least} to {most}");

    /// <summary>A switch that takes no value.</summary>
    public static Option<bool> Flag(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>A finite number above 0.</summary>
    public static Option<double?> Positive(string name, string valueName, string description) =>
        Number(name, valueName, description, value => double.IsFinite(value) && value > 0, "a number above 0, such as 0.5");

    /// <summary>A whole number within bounds.</summary>
    public static Option<int?> Whole(string name, string valueName, string description, int least, int most = int.MaxValue) => new(name)
    {
        Description = description,
        HelpName = valueName,
        CustomParser = result => int.TryParse(result.Tokens[0].Value, CultureInfo.InvariantCulture, out int value)
            && value >= least && value <= most ? value : Refuse<int>(result, name, $"a whole number from {least} to {most}"),
    };

    private static Option<double?> Number(string name, string valueName, string description, Func<double, bool> fits, string expected) =>
        new(name)
        {
            Description = description,
            HelpName = valueName,
            CustomParser = result =>
                double.TryParse(result.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && fits(value)
                    ? value
                    : Refuse<double>(result, name, expected),
        };

    private static T? Refuse<T>(ArgumentResult result, string name, string expected)
        where T : struct
    {
        result.AddError($"{name} must be {expected}, but is '{result.Tokens[0].Value}'.");
        return null;
    }
}
