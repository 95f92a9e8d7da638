using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation;

/// <summary>The charging spaces at one bus.</summary>
public sealed record Station(string Bus)
{
    /// <summary>How many EVs can park; null for any number.</summary>
    public int? Spaces { get; init; }

    /// <summary>The most that its EVs may draw together; null for no limit.</summary>
    public double? LimitKw { get; init; }

    /// <summary>Factor on the weight of each of its EVs. At 0 they get nothing.</summary>
    public double Weight { get; init; } = 1;

    /// <summary>
    /// Under the unbalanced model, how its spaces are wired, one after another and then again from the start.
    /// If this is empty, the phases are rotated from space to space, and on from one station to the next.
    /// </summary>
    public IReadOnlyList<Connection> Phases { get; init; } = [];
}
