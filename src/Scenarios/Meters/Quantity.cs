using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Meters;

/// <summary>What a meter can give. All but the total come for each terminal.</summary>
internal enum Quantity
{
    PowerW,
    CurrentA,
    VoltageV,
    TotalPowerW,
}

/// <summary>One number of a meter. Terminals count from 0, and the total has only that one.</summary>
internal readonly record struct Slot(Quantity Quantity, int Terminal = 0);

/// <summary>What maps of registers and of JSON share: a key for each quantity, which holds one place or one for each terminal.</summary>
internal static class Quantities
{
    /// <summary>In the order of <see cref="Quantity"/>.</summary>
    public static readonly string[] Keys = ["power_w", "current_a", "voltage_v", "total_power_w"];

    public static IEnumerable<(Quantity Quantity, YamlValue Entry)> In(YamlSection map) =>
        Keys.Where(key => key != "voltage_v").All(key => map.Optional(key) is null)
            ? throw map.Error("A meter must give 'power_w', 'current_a' or 'total_power_w'.")
            : Keys.Index().Where(key => map.Optional(key.Item) is not null).Select(key => ((Quantity)key.Index, map.Required(key.Item)));

    public static IReadOnlyList<YamlValue> Places(YamlValue places, Quantity quantity) => (places.IsList ? places.Items() : [places]) switch
    {
        { Count: not 1 } when quantity == Quantity.TotalPowerW => throw places.Error("The total is one value, not a list."),
        { Count: 0 or > 3 } => throw places.Error($"'{places.Name}' must list one to three places: one for each phase."),
        var items => items,
    };

    public static double Scale(YamlSection? entry) => entry?.Optional("scale") is not { } scale ? 1
        : scale.Between(-1e9, 1e9) is not 0 and var factor ? factor
        : throw scale.Error("'scale' is a factor, so it cannot be 0.");
}
