using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Control.Takeover;

/// <summary>
/// A page of what a coordinator leaves to the next one, by way of the gateways. Each page stands by itself. While the coordinator
/// runs, its pages are only hints, since it may grant more at any moment.
/// </summary>
/// <param name="Epoch">The coordinator that wrote it.</param>
/// <param name="At">When it was written.</param>
/// <param name="Page">From 0.</param>
/// <param name="Connectors">Few enough for one frame.</param>
internal sealed record Handover(long Epoch, DateTimeOffset At, int Page, IReadOnlyList<HandedOver> Connectors)
{
    public const int ConnectorsOnAPage = 300;

    /// <summary>An older page is only a hint: the longer the service was down, the likelier that another one ran meanwhile.</summary>
    public static readonly TimeSpan TrustedFor = TimeSpan.FromHours(1);

    /// <summary>Whether the coordinator had stopped for good, so that no ceiling can have risen until the next one started.</summary>
    public bool Final { get; init; }

    /// <summary>Whether it is later than another page of the same number.</summary>
    public bool Replaces(Handover other) => (Epoch, Final, At).CompareTo((other.Epoch, other.Final, other.At)) > 0;
}

/// <summary>One connector's account.</summary>
/// <param name="Connector">Whose it is.</param>
/// <param name="Ceiling">A grant that allows at least as much as all those that it may be following.</param>
/// <param name="KnownKw">The part of the ceiling that is no guess. The feeder had room for this much.</param>
/// <param name="ExpectedKw">What it is most likely allowed.</param>
/// <param name="Latest">The last grant that it was sent, if any.</param>
/// <param name="TakesKw">What its car was seen to take, if that is less than it may.</param>
internal sealed record HandedOver(ConnectorId Connector, Grant Ceiling, double KnownKw, double ExpectedKw, Grant? Latest, double? TakesKw)
{
    /// <summary>See <see cref="Estimation.CarPhases.Terminals"/>.</summary>
    public int Terminals { get; init; }

    /// <summary>Null from a version that did not say.</summary>
    public ChargerTerms? Terms { get; init; }
}
