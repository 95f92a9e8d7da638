using EvAgents.Control.Connectors;
using EvAgents.Control.Orders;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Sharing;

/// <summary>What one connector asks of the allocator. At 0 kW it takes no part.</summary>
internal readonly record struct Claim(double MaxKw, double Weight)
{
    public Footprint Footprint { get; init; }

    /// <summary>The power of a level, as a share of what its charger would deliver on all its phases.</summary>
    public double PowerShare { get; init; } = 1;
}

/// <summary>The input of one solve. Nothing in it changes, so it can go to another thread.</summary>
/// <param name="Feeder">With the connectors that take no part added to its base load.</param>
/// <param name="Claims">One for each connector.</param>
internal sealed record SharingProblem(Feeder Feeder, Claim[] Claims)
{
    /// <summary>Whose connectors the claims are for, if a controller stated it. A reload changes it.</summary>
    public LiveSite? Site { get; init; }

    /// <summary>The outside limits, each before those above it.</summary>
    public CapShare[] Caps { get; init; } = [];
}

/// <summary>The outcome of one solve.</summary>
/// <param name="Problem">What was solved.</param>
/// <param name="RatesKw">One for each connector.</param>
/// <param name="Buses">One for each bus.</param>
/// <param name="Report">How it ended.</param>
internal sealed record FairShares(SharingProblem Problem, double[] RatesKw, BusReading[] Buses, SolveReport Report)
{
    /// <summary>For each connector that an outside limit holds back, the bus of that limit.</summary>
    public Dictionary<int, string>? CappedAt { get; init; }

    /// <summary>The level at which a connector's car gets its rate.</summary>
    public double LevelKw(int connector) => RatesKw[connector] > 0 ? RatesKw[connector] / Problem.Claims[connector].PowerShare : 0;
}
