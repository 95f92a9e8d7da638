using EvAgents.Model.Communication;
using EvAgents.Reports;
using EvAgents.Simulation;
using EvAgents.Simulation.Policies;

namespace EvAgents.Cli.Commands.Simulating;

/// <summary>What the links cost a simulation, against a second run in which the same EVs meet solves that take no time.</summary>
internal sealed record SlowControl(LinkSettings Links, LinkedSolves Solves, SimulationResult SlowRun, SimulationResult InstantRun)
{
    public Fact[] Findings =>
    [
        new("Failed solves", Solves.Failed == 0 ? "none" : $"{Solves.Failed:N0} of {Solves.Count:N0}, because a link stayed down"),
        new("Time of a solve", MeanSeconds is { } mean
            ? $"{Words.Quantity(mean, "s")} on average, {Words.Quantity(Solves.LongestSeconds, "s")} at most"
            : "none was needed"),
        new("Fully charged, these links", Charged(Slow)),
        new("Fully charged, instant links", Charged(Instant)),
        new("Lowest voltage, instant links", $"{InstantRun.MinVoltagePu:0.0000} pu"),
    ];

    public string Cost => Failed + CarsLost switch
    {
        0 => "The links cost no full charge.",
        > 0 => $"The links cost {CarsLost:N0} of {Words.Count(FullyCharged(Instant), "full charge")}.",
        _ => $"By chance, these links gave {Words.Count(-CarsLost, "more full charge")} than instant ones.",
    };

    public string? Failure => Solves.Failed == 0 ? null
        : $"{Solves.Failed:N0} of {Words.Count(Solves.Count, "solve")} failed because a link stayed down, first that from " +
            $"{Solves.FirstDownLink}. The rates stayed as they were.";

    public object Json => new
    {
        MeanSolveSeconds = MeanSeconds,
        LongestSolveSeconds = Solves.LongestSeconds,
        Solves.Messages,
        FailedSolves = Solves.Failed,
        FullyCharged = FullyCharged(Slow),
        InstantFullyCharged = FullyCharged(Instant),
        InstantSuccessProbability = Instant.SuccessProbability,
        InstantUncharged = Instant.Uncharged,
        InstantMinVoltagePu = InstantRun.MinVoltagePu,
    };

    private ChargingStatistics Slow => SlowRun.Total;

    private ChargingStatistics Instant => InstantRun.Total;

    private string Failed => Solves.Failed == 0 ? "" : $"{Solves.Failed:N0} of {Words.Count(Solves.Count, "solve")} failed. ";

    private double? MeanSeconds => Solves.Count > 0 ? Solves.Seconds / Solves.Count : null;

    private long CarsLost => FullyCharged(Instant) - FullyCharged(Slow);

    private static long FullyCharged(ChargingStatistics run) => (long)Math.Round(run.Departures * run.SuccessProbability ?? 0);

    private static string Charged(ChargingStatistics run) =>
        $"{FullyCharged(run):N0} of {Words.Count(run.Departures, "EV")}, {Words.Percent(run.SuccessProbability)}";
}
