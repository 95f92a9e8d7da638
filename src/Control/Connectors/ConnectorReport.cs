using EvAgents.Model;

namespace EvAgents.Control.Connectors;

/// <summary>Why a charger cannot be relied on to follow its grants.</summary>
internal enum ConnectorFault
{
    None,

    /// <summary>It rejected its last grant. It counts at its rating, and is still sent grants.</summary>
    Refused,

    /// <summary>It takes no limits, or its start level could not be set. It counts at its rating, with or without a car.</summary>
    Uncontrolled,

    /// <summary>It follows limits, but would not end them on time. It gets no more than its fallback level.</summary>
    ClockOff,
}

/// <summary>What an adapter has just heard from a connector. Never make one from a replayed or remembered message.</summary>
/// <param name="Connector">Whom it is about.</param>
/// <param name="Plugged">
/// Whether a car is there. False promises that every earlier grant has ended, so that the next car begins at the start level.
/// </param>
internal sealed record ConnectorReport(ConnectorId Connector, bool Plugged)
{
    /// <summary>False if the charger can no longer be reached. The rest of the report is then ignored.</summary>
    public bool Online { get; init; } = true;

    /// <summary>A new meter reading; null if this report brings none.</summary>
    public double? PowerKw { get; init; }

    /// <summary>A new reading of the highest phase current; null if this report brings none.</summary>
    public double? CurrentA { get; init; }

    /// <summary>A new reading of the current on each of the charger's own phases, in order; empty if this report brings none.</summary>
    public IReadOnlyList<double> CurrentsA { get; init; } = [];

    public double? HighestA => CurrentsA.Count > 0 ? Math.Max(CurrentsA.Max(), CurrentA ?? 0) : CurrentA;

    /// <summary>A new reading of the voltage from phase to neutral; null if this report brings none.</summary>
    public double? VoltageV { get; init; }

    /// <summary>The id of the grant that the charger says it follows; null if this report does not say.</summary>
    public long? AppliedGrant { get; init; }

    /// <summary>What is wrong now. Repeat it in every report for as long as it lasts.</summary>
    public ConnectorFault Fault { get; init; }

    /// <summary>
    /// Whether the adapter reports each grant that the charger accepts, and the loss of its connection, as OCPP allows.
    /// Other chargers count as offline when they fall silent, and get short grants until they first name one as applied.
    /// </summary>
    public bool Supervised { get; init; }

    /// <summary>The most that the car can take, where that is known; 0 for a full battery.</summary>
    public double? DemandKw { get; init; }

    /// <summary>Whether a cable is in, but nothing has started and nothing is drawn. It then needs only enough to start on.</summary>
    public bool AwaitingStart { get; init; }

    /// <summary>
    /// What keeps a car here from charging as it should, and what the operator can do about it. It continues a sentence that begins
    /// with the connector's name. Repeat it in every report for as long as it lasts.
    /// </summary>
    public string? Notice { get; init; }

    /// <summary>The car's own factor on its weight.</summary>
    public double Weight { get; init; } = 1;

    /// <summary>The id of the car's transaction, where the protocol has one.</summary>
    public string? Transaction { get; init; }

    /// <summary>The reading to hold against a limit: the highest current, as if it flowed on every phase, or else the power.</summary>
    public double? LoadKw(Charger charger) => HighestA is { } amps ? charger.ToKw(amps) : PowerKw;

    /// <exception cref="InvalidInputException">A number is not finite, or one that cannot be negative is.</exception>
    public void Check()
    {
        Require.Finite(PowerKw ?? 0, "The power");
        Require.Finite(CurrentA + CurrentsA.Sum() ?? CurrentsA.Sum(), "The current");
        Require.Finite(VoltageV ?? 0, "The voltage");
        Require.NonNegative(DemandKw ?? 0, "The demand");
        Require.NonNegative(Weight, "The weight");
    }
}
