using System.Globalization;
using EvAgents.Control.Connectors;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Snapshots;

internal enum ConnectorState
{
    /// <summary>Never heard from, or out of reach.</summary>
    Offline,

    /// <summary>No car.</summary>
    Available,

    /// <summary>A car that wants power and has a limit of 0.</summary>
    Waiting,

    Charging,

    /// <summary>A car that takes nothing.</summary>
    Full,

    /// <summary>It refuses, ignores or exceeds its limits, and counts at its rating.</summary>
    Uncontrolled,
}

/// <summary>Why a connector's limit is not higher.</summary>
internal enum LimitReason
{
    NoCar,
    Rating,
    Voltage,
    Line,
    Station,
    FairShare,
    BaseLoad,
    WaitingForTurn,
    WaitingForOthers,
    CarTakesLess,
    NotResponding,
    Refused,
    Uncontrolled,
    Overdrawing,
    ClockOff,
    WaitingForReport,
    KeptForUnheard,
    Unbalance,
    NotStarted,
    OutsideLimit = 30,
    Paused = 31,
    Removed = 32,
}

/// <summary>One connector as the coordinator sees it.</summary>
internal sealed record ConnectorSnapshot(ConnectorId Id, string Bus)
{
    public bool Plugged { get; init; }

    public bool Online { get; init; }

    /// <summary>The last meter reading while it is fresh.</summary>
    public double? PowerKw { get; init; }

    /// <summary>The limit of its latest grant, now. When only observing, the limit that it would be given.</summary>
    public double LimitKw { get; init; }

    /// <summary>That limit, for each phase.</summary>
    public double LimitA { get; init; }

    /// <summary>The highest phase current of the last reading while that is fresh.</summary>
    public double? CurrentA { get; init; }

    /// <summary>The grid's phases on which it counts, spelt as in a scenario.</summary>
    public string Phases { get; init; } = "";

    /// <summary>Whether its car's meter has shown those phases. Otherwise they are all that its charger has.</summary>
    public bool PhasesLearnt { get; init; }

    /// <summary>Its fair rate, before rounding to whole amps and taking turns.</summary>
    public double FairKw { get; init; }

    /// <summary>The most that it may be drawing, which is what the feeder keeps free for it.</summary>
    public double CeilingKw { get; init; }

    public ConnectorState State { get; init; }

    public LimitReason Reason { get; init; }

    /// <summary>Where the limit that <see cref="Reason"/> names is, if it is at a bus.</summary>
    public string? ReasonBus { get; init; }

    /// <summary>Set while it is held back for limits that chargers may hold from an earlier coordinator: when those run out.</summary>
    public DateTimeOffset? HeldBackUntil { get; init; }

    /// <summary>See <see cref="ConnectorReport.Notice"/>.</summary>
    public string? Notice { get; init; }

    /// <summary>Whether the operator has given its car priority.</summary>
    public bool Priority { get; init; }

    /// <summary>Whether the operator has paused its car.</summary>
    public bool Paused { get; init; }

    /// <summary>The reason in plain words.</summary>
    public string Why => Explain(FeederNames.None);

    /// <summary>The same, with the names of buses and lines.</summary>
    internal string Explain(FeederNames names) =>
        AndWait(Cause(names)) + (Priority ? "; it has priority" : "") + (Notice is null ? "" : $"; it {Notice}");

    private string AndWait(string cause) => HeldBackUntil is not { } until ? cause
        : (Reason == LimitReason.WaitingForOthers ? "" : $"{cause}, and ") +
            $"waiting for chargers to confirm a limit or report no car, until {TimeOfDay(until)} at most " +
            "(they may hold limits from an earlier run; only at a site's very first start may --first-run skip this)";

    private string Cause(FeederNames names) => Reason switch
    {
        LimitReason.NoCar => "no car",
        LimitReason.Rating => "at its maximum",
        LimitReason.Voltage => $"voltage at bus {names.Label(ReasonBus ?? "")}",
        LimitReason.Line => $"limit of {names.LineTo(ReasonBus ?? "")}",
        LimitReason.Unbalance => $"difference between the phases of {names.LineTo(ReasonBus ?? "")}",
        LimitReason.Station => "station limit",
        LimitReason.OutsideLimit => $"outside limit at bus {names.Label(ReasonBus ?? "")}",
        LimitReason.Paused => "paused by the operator",
        LimitReason.Removed => "not in the scenario, but may still draw power",
        LimitReason.FairShare => "its fair share",
        LimitReason.BaseLoad => "other load already breaks a limit",
        LimitReason.WaitingForTurn => "waiting for its turn",
        LimitReason.WaitingForOthers => "waiting for others to lower",
        LimitReason.WaitingForReport => "gets more with its next report",
        LimitReason.KeptForUnheard => "room is kept for chargers that have not been heard",
        LimitReason.CarTakesLess => "the car takes no more",
        LimitReason.NotStarted => "the session has not started",
        LimitReason.NotResponding => "not responding",
        LimitReason.Refused => "refused its limit",
        LimitReason.Uncontrolled => "takes no limits",
        LimitReason.Overdrawing => "draws more than its limit",
        _ => "its clock is off",
    };

    public static string TimeOfDay(DateTimeOffset time) => time.UtcDateTime.ToString("HH:mm:ss 'UTC'", CultureInfo.InvariantCulture);
}
