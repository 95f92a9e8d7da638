namespace EvAgents.Model.Grid;

/// <summary>Speaks of buses and lines by id, with the names that their source file gives them. A line goes by the bus it feeds.</summary>
internal readonly struct FeederNames(Feeder? feeder)
{
    /// <summary>Ids alone.</summary>
    public static FeederNames None => default;

    public string? OfBus(string id) => feeder?.Data.BusNames.GetValueOrDefault(id);

    public string? OfLineTo(string id) => Feeding(id)?.Name;

    /// <summary>As in <c>1 ('main busbar')</c>. A name that only repeats the id is left out.</summary>
    public string Label(string id) =>
        OfBus(id) is { } name && name != id && !name.Equals($"bus {id}", StringComparison.OrdinalIgnoreCase) ? $"{id} ('{name}')" : id;

    /// <summary>As in <c>the transformer 'trafo 1' to bus 1 ('main busbar')</c>.</summary>
    public string LineTo(string id) =>
        $"the {(Feeding(id) is { IsTransformer: true } ? "transformer" : "line")} " +
        $"{(OfLineTo(id) is { } name ? $"'{name}' " : "")}to bus {Label(id)}";

    /// <summary>Whether there is more to say of the line to a bus than that it is one.</summary>
    public bool DescribesLineTo(string id) => Feeding(id) is { Name: not null } or { IsTransformer: true };

    private Line? Feeding(string id) => feeder?.Contains(id) == true ? feeder.LineTo(feeder.IndexOf(id)) : null;
}
