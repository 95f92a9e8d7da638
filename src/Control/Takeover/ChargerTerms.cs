using EvAgents.Control.Connectors;

namespace EvAgents.Control.Takeover;

/// <summary>What a coordinator's scenario said of a connector, for a successor whose own says otherwise, or lacks it.</summary>
internal sealed record ChargerTerms(string Bus, int Phases, double NominalV, double MaxA, double FallbackKw)
{
    /// <summary>A removed charger never says that its car has left. Its last level counts for as long as a car is likely to stay.</summary>
    public static readonly TimeSpan RemovedCountsFor = TimeSpan.FromHours(24);

    /// <summary>When it left the scenario; null if it has not.</summary>
    public DateTimeOffset? RemovedAt { get; init; }

    public static ChargerTerms Of(Charger charger, double fallbackKw) =>
        new(charger.Bus, charger.Phases, charger.NominalV, charger.MaxA, fallbackKw);

    /// <summary>Its wiring is not known, so its car counts on any phase.</summary>
    public Charger StandIn(ConnectorId id) => new(id.Charger, Bus)
    {
        Connectors = id.Number,
        Phases = Phases,
        NominalV = NominalV,
        MaxA = MaxA,
        MinA = Math.Min(Charger.LeastCarA, Math.Floor(MaxA)),
    };

    /// <summary>The factor by which a limit that was sent in amps may be more power than it was taken for.</summary>
    public double Understatement(Charger now) => Math.Max(1, now.Phases * now.NominalV / (Phases * NominalV));
}

/// <summary>What a gateway's scenario and the coordinator's must agree on, for grants and reports to mean the same to both.</summary>
internal sealed record ChargerLevels(double KwPerA, double StartA)
{
    public static ChargerLevels Of(Charger charger) => new(charger.ToKw(1), charger.StartA);
}
