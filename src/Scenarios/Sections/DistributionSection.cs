using EvAgents.Model.Demand;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Sections;

/// <summary>Reads a distribution, such as <c>{lognormal: {mean: 6, sd: 2}}</c> or a plain number, and a daily profile.</summary>
internal static class DistributionSection
{
    private static readonly Dictionary<string, (string[] Keys, Func<YamlSection, Distribution> Read)> Kinds =
        new(StringComparer.OrdinalIgnoreCase)
        {
            ["fixed"] = (["value"], keys => new FixedDistribution(Positive(keys, "value"))),
            ["exponential"] = (["mean"], keys => new ExponentialDistribution(Positive(keys, "mean"))),
            ["uniform"] = (["min", "max"], keys => new UniformDistribution(keys.Required("min").NonNegative(), Positive(keys, "max"))),
            ["lognormal"] = (["mean", "sd"], keys => new LognormalDistribution(Positive(keys, "mean"), Positive(keys, "sd"))),
            ["gamma"] = (["mean", "sd", "shape", "scale"], ReadGamma),
            ["weibull"] = (["shape", "scale", "mean"], keys => ByShape(keys, (shape, scale) => new WeibullDistribution(shape, scale))),
            ["pareto"] = (["shape", "scale", "mean"], keys => ByShape(keys, (shape, scale) => new ParetoDistribution(shape, scale))),
            ["discrete"] = (["values", "probabilities"], ReadDiscrete),
        };

    public static Distribution Read(YamlValue value)
    {
        if (!value.IsMapping)
        {
            return new FixedDistribution(value.Positive());
        }

        value.Section([.. Kinds.Keys]);
        if (value.Entries() is not [(YamlValue kind, YamlValue parameters)])
        {
            throw value.Error($"'{value.Name}' takes a number or exactly one distribution, such as {{exponential: {{mean: 20}}}}.");
        }

        (string[] keys, Func<YamlSection, Distribution> read) = Kinds[kind.Text()];
        return kind.Place.Check(() => read(parameters.Section(keys)));
    }

    public static DailyProfile? ReadProfile(YamlValue? factors) =>
        factors?.Place.Check(() => new DailyProfile(factors.Items().Select(factor => factor.NonNegative())));

    private static double Positive(YamlSection keys, string key) => keys.Required(key).Positive();

    private static Distribution ReadGamma(YamlSection keys) =>
        (keys.Optional("sd"), keys.Optional("shape") ?? keys.Optional("scale")) switch
        {
            (_, null) => new GammaDistribution(Positive(keys, "mean"), Positive(keys, "sd")),
            (null, _) => ByShape(keys, (shape, scale) => new GammaDistribution(shape * scale, Math.Sqrt(shape) * scale)),
            _ => throw keys.Error("Give either 'mean' and 'sd', or 'shape' with 'scale' or 'mean'."),
        };

    // The mean is proportional to the scale, so either fixes the other.
    private static Distribution ByShape(YamlSection keys, Func<double, double, Distribution> create)
    {
        double shape = Positive(keys, "shape");
        return (keys.Optional("scale"), keys.Optional("mean")) switch
        {
            ({ } scale, null) => create(shape, scale.Positive()),
            (null, { } mean) => create(shape, mean.Positive() / create(shape, 1).Mean),
            _ => throw keys.Error("Give either 'scale' or 'mean' beside 'shape'."),
        };
    }

    private static DiscreteDistribution ReadDiscrete(YamlSection keys) => new(
        [.. keys.Required("values").Items().Select(value => value.Positive())],
        keys.Optional("probabilities")?.Items().Select(probability => probability.Between(0, 1)).ToArray());
}
