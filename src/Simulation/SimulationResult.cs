using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Simulation;

/// <summary>What a simulation saw. Figures cover the measured hours unless they say otherwise.</summary>
public sealed record SimulationResult
{
    internal SimulationResult()
    {
    }

    /// <summary>The virtual time that was measured.</summary>
    public required double Hours { get; init; }

    /// <summary>The virtual time before that.</summary>
    public required double WarmUpHours { get; init; }

    /// <summary>Each type at each bus, in the order of the traffic.</summary>
    public required IReadOnlyList<SimulatedClass> Classes { get; init; }

    /// <summary>Each bus with traffic, its types together.</summary>
    public required IReadOnlyList<SimulatedStation> Stations { get; init; }

    /// <summary>The whole feeder.</summary>
    public required ChargingStatistics Total { get; init; }

    /// <summary>The lowest voltage under exact AC power flow, warm-up included; 0 if it ever collapsed.</summary>
    public required double MinVoltagePu { get; init; }

    /// <summary>The bus that had <see cref="MinVoltagePu"/>.</summary>
    public required string MinVoltageBus { get; init; }

    /// <summary>The time for which some bus was more than 1e-6 pu below its minimum voltage under exact AC power flow.</summary>
    public required double HoursBelowVoltageLimit { get; init; }

    /// <summary>The time for which some line or station was more than a millionth above its limit under exact AC power flow.</summary>
    public required double HoursOverloaded { get; init; }

    /// <summary>Arrivals, full batteries and departures, warm-up included.</summary>
    public required long Events { get; init; }

    /// <summary>How often the policy said that it had not converged, warm-up included.</summary>
    public required long UnconvergedSolves { get; init; }

    /// <summary>The run from hour 0, warm-up included, in equal steps.</summary>
    public required IReadOnlyList<SimulationSample> Series { get; init; }

    /// <summary>Reasons not to trust the averages or their intervals, written for the user.</summary>
    public required IReadOnlyList<string> Warnings { get; init; }
}

/// <summary>Averages over a set of EVs. Each <c>Ci95</c> is the half-width of a 95 % confidence interval, and 0 in a replay.</summary>
public record ChargingStatistics
{
    internal ChargingStatistics()
    {
    }

    /// <summary>EVs that came, those turned away included.</summary>
    public long Arrivals { get; init; }

    /// <summary>EVs that found every space taken.</summary>
    public long Blocked { get; init; }

    /// <summary>EVs that left a space.</summary>
    public long Departures { get; init; }

    /// <summary>EVs that found a space, per hour.</summary>
    public double AdmittedPerHour { get; init; }

    /// <summary>The mean number of EVs in a space, charged or not.</summary>
    public double Parked { get; init; }

    /// <summary>The mean number of EVs that are not yet charged.</summary>
    public double Uncharged { get; init; }

    /// <summary>The uncertainty of <see cref="Uncharged"/>.</summary>
    public double UnchargedCi95 { get; init; }

    /// <summary>The share of departures with a full battery; null without a departure.</summary>
    public double? SuccessProbability { get; init; }

    /// <summary>The uncertainty of <see cref="SuccessProbability"/>.</summary>
    public double? SuccessCi95 { get; init; }

    /// <summary>The energy delivered.</summary>
    public double EnergyKwh { get; init; }

    /// <summary>The energy that departing EVs took with them, whenever they got it. It suits a comparison of policies.</summary>
    public double ReceivedKwh { get; init; }

    /// <summary>The mean power of an uncharged EV; 0 if there was none.</summary>
    public double RateKw { get; init; }

    /// <summary>The share of the energy that departing EVs wanted which they got; null without a departure.</summary>
    public double? EnergyShare { get; init; }

    /// <summary>Jain's index of the share of its energy that each departing EV got: 1 if all got the same; null if none got any.</summary>
    public double? FairnessIndex { get; init; }
}

/// <summary>The EVs at one bus.</summary>
public sealed record SimulatedStation : ChargingStatistics
{
    internal SimulatedStation(string bus, ChargingStatistics statistics)
        : base(statistics) => Bus = bus;

    /// <summary>The id of the bus.</summary>
    public string Bus { get; }
}

/// <summary>The EVs of one type at one bus.</summary>
public sealed record SimulatedClass : ChargingStatistics
{
    internal SimulatedClass(string bus, string type, ChargingStatistics statistics)
        : base(statistics)
    {
        Bus = bus;
        Type = type;
    }

    /// <summary>The id of the bus.</summary>
    public string Bus { get; }

    /// <summary>The name of the type.</summary>
    public string Type { get; }
}

/// <summary>The whole feeder during one step of time.</summary>
/// <param name="Hour">The middle of the step.</param>
/// <param name="Uncharged">The mean number of EVs that are not yet charged.</param>
/// <param name="Parked">The mean number of EVs in a space.</param>
/// <param name="EvKw">The mean power of all EVs.</param>
/// <param name="MinVoltagePu">The lowest voltage at any bus and time, under exact AC power flow.</param>
public readonly record struct SimulationSample(double Hour, double Uncharged, double Parked, double EvKw, double MinVoltagePu)
{
    internal PerPhase PhaseVoltagesPu { get; init; } = PerPhase.Unlimited;

    /// <summary>The lowest voltage on one phase; infinite under a balanced model, and for a phase that the feeder lacks.</summary>
    public double MinVoltagePuOn(Phase phase) => PhaseVoltagesPu[(int)phase];
}
