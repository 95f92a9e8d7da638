using EvAgents.Model;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Planning;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Simulation.Capacity;

namespace EvAgents.Cli.Commands.Planning;

/// <summary>The hosting capacity: the simulation's figures where there is one and else the fluid model's, and what they mean.</summary>
internal sealed record CapacityAnswer(Scenario Scenario, CapacityProblem Problem, CapacityPlan Fluid, CapacityEstimate? Simulated)
{
    // Fewer EVs turned away than the first share are not worth a mention, and fewer than the second hardly move the answer.
    private const double NotableShare = 0.001;
    private const double DecidingShare = 0.02;

    public CapacityTarget Target => Problem.Target;

    public CapacityOutcome Outcome => Simulated?.Outcome ?? Fluid.Outcome;

    public CapacityPoint Point => Simulated?.Capacity ?? Fluid.Capacity;

    public double PowerKw => Simulated?.PowerKw ?? Fluid.Prediction.PowerKw;

    public double FeederSuccessProbability => Target is { Bus: null, CountsTurnedAway: false }
        ? Point.SuccessProbability
        : Simulated?.FeederSuccessProbability ?? Fluid.Prediction.SuccessProbability;

    /// <summary>Chance makes limits bind at a small site that the fluid model keeps clear of.</summary>
    public IReadOnlyList<BindingLimit> BindingLimits =>
        Fluid.BindingLimits.Count > 0 || Simulated is null ? Fluid.BindingLimits : [.. Simulated.BindingLimits];

    /// <summary>Whether stations with the spaces that <c>init</c> made up turn away enough EVs to shape the answer.</summary>
    public bool MadeUpSpacesDecide => Outcome != CapacityOutcome.Unreachable
        && Scenario.StationsWithMadeUpSpaces.Select(station => station.Bus).Where(Problem.Counts).Sum(TurnedAwayPerHour)
            >= DecidingShare * Point.ArrivalsPerHour;

    /// <summary>If made-up spaces decide this answer, the one with any number of spaces in their place.</summary>
    public CapacityAnswer? WithoutMadeUpSpaces { get; init; }

    public string Conclusion => Verdict() + (MadeUpSpacesDecide
        ? $" The spaces that init made up decide this answer. Put in the real 'spaces' at {MadeUpBuses()}." + GridAlone()
        : "");

    private string Host => Target.Bus is null ? "The feeder"
        : Problem.IsNewStation ? $"With the feeder's mix of EVs, a new station at bus {Names.Label(Target.Bus)}"
        : $"The station at bus {Names.Label(Target.Bus)}";

    private FeederNames Names => Scenario.Network.Feeder.Names;

    private bool TurnsAway => Point.TurnedAway > NotableShare;

    private double TurnedAwayPerHour(string bus) => Simulated?.TurnedAwayPerHour(bus)
        ?? Fluid.Prediction.Classes.Where(each => each.Bus == bus).Sum(each => each.ArrivalsPerHour - each.AdmittedPerHour);

    private string GridAlone() => WithoutMadeUpSpaces is { Outcome: CapacityOutcome.Found } open
        ? $" With a space for every EV there, the capacity is {Words.Quantity(open.Point.ArrivalsPerHour, "EVs an hour")}" +
            (open.BindingLimits.Count > 0 ? $", set by {BindingLimit.Name(open.BindingLimits, Names)}." : ".")
        : "";

    private string MadeUpBuses()
    {
        string[] buses = [.. Scenario.StationsWithMadeUpSpaces.Select(station => station.Bus).Where(Problem.Counts)];
        return $"{(buses.Length == 1 ? "bus" : "buses")} {Lists.Some(buses.Select(Names.Label), most: 3)}";
    }

    private string Verdict()
    {
        string?[] causes =
        [
            BindingLimits.Count > 0 ? BindingLimit.Name(BindingLimits, Names) : null,
            Target.CountsTurnedAway && TurnsAway ? "the number of spaces" : null,
        ];
        string binds = causes.Any(cause => cause is not null) ? $" What binds: {string.Join(", and ", causes.OfType<string>())}." : "";
        return Outcome switch
        {
            CapacityOutcome.Found => $"{Host} can host {Words.Quantity(Point.ArrivalsPerHour, "EVs an hour")}"
                + (Problem.IsNewStation ? "." : $", {Words.Quantity(Point.Factor)} times its present traffic.")
                + Admissions() + binds + Others(),
            CapacityOutcome.Unlimited => $"{Host} meets the target at any traffic" + (TurnsAway
                ? $", because the spaces admit at most {Words.Quantity(MostAdmittedPerHour, "EVs an hour")} and the rest are turned away. "
                    + "Add --count-turned-away to count those as failures."
                : ": no limit holds its EVs back."),
            _ => $"{Host} cannot meet the target: with next to no traffic, {Words.Percent(Point.SuccessProbability)} leave fully charged."
                + (binds.Length > 0 ? binds
                    : Point.AdmittedPerHour == 0 ? " There are no spaces for them."
                    : " The rest leave too soon for their maximum power, or have weight 0."),
        };
    }

    /// <summary>Where the target holds at any traffic: what the stations admit when they are always full.</summary>
    public double MostAdmittedPerHour =>
        Fluid.Outcome == CapacityOutcome.Unlimited ? Fluid.Capacity.AdmittedPerHour : Point.AdmittedPerHour;

    private string Admissions() => !TurnsAway ? " Next to none are turned away."
        : $" Of those, {Words.Percent(Point.TurnedAway)} find no space and are turned away, which leaves " +
            $"{Words.Quantity(Point.AdmittedPerHour)} an hour.";

    // One station's growth takes power from the others, which its own target does not show.
    private string Others() => Target.Bus is not null && FeederSuccessProbability < Target.SuccessProbability - DecidingShare
        ? $" On the whole feeder, only {Words.Percent(FeederSuccessProbability)} then leave fully charged."
        : "";
}
