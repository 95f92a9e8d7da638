using EvAgents.Model.Fluid;
using EvAgents.Model.Planning;

namespace EvAgents.Simulation.Capacity;

/// <summary>The hosting capacity by simulation.</summary>
internal sealed record CapacityEstimate
{
    public required CapacityOutcome Outcome { get; init; }

    /// <summary>The traffic at which the target just holds. If there is none, the largest or least that was tried.</summary>
    public required CapacityPoint Capacity { get; init; }

    /// <summary>The half-width of a 95 % confidence interval for the success there.</summary>
    public required double SuccessCi95 { get; init; }

    /// <summary>What that interval means for the factor. An end is 0 or infinite if success hardly changes on its side.</summary>
    public required (double Least, double Most) Factors { get; init; }

    /// <summary>The runs at or near <see cref="Capacity"/>.</summary>
    public required IReadOnlyList<CapacityRun> Runs { get; init; }

    /// <summary>Every traffic that was simulated, in rising order.</summary>
    public required IReadOnlyList<CapacityPoint> Tried { get; init; }

    public double Hours => Runs.Sum(run => run.Result.Hours);

    public long Departures => Runs.Sum(run => run.Counted.Departures);

    public double PowerKw => Runs.Sum(run => run.Result.Total.EnergyKwh) / Hours;

    /// <summary>The share of all the feeder's admitted EVs that left fully charged.</summary>
    public double? FeederSuccessProbability => Runs.Average(run => run.Result.Total.SuccessProbability);

    public IEnumerable<BindingLimit> BindingLimits => Runs.SelectMany(run => run.Binding).CountBy(limit => limit)
        .Where(runs => 2 * runs.Value >= Runs.Count).Select(runs => runs.Key);

    /// <summary>The EVs that find no space at a bus.</summary>
    public double TurnedAwayPerHour(string bus) =>
        Runs.SelectMany(run => run.Result.Stations).Where(station => station.Bus == bus).Sum(station => station.Blocked) / Hours;
}
