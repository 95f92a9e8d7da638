using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>A charger as one connection shows it: its connectors and its clock.</summary>
internal sealed class ChargePoint
{
    private readonly SessionContext _context;

    public ChargePoint(SessionContext context)
    {
        _context = context;
        Connectors = [.. context.Charger.ConnectorIds.Select(id => new Connector(context, id))];
    }

    public IReadOnlyList<Connector> Connectors { get; }

    public ChargerClock Clock { get; private set; } = new();

    /// <summary>Whether a grant would not end on time.</summary>
    public bool ClockIsOff => Clock.IsFarBehind && _context.Settings.ProfileKind == ProfileKind.Absolute;

    /// <summary>Null for number 0, which is the charger as a whole, and for a connector that the scenario does not list.</summary>
    public Connector? Find(int number)
    {
        if (number < 0 || number > Connectors.Count)
        {
            _context.Log.Warn(
                $"speaks of connector {number}, but the scenario gives it {Connectors.Count}. That connector is not controlled.",
                topic: "unknown connector");
        }

        return Connectors.ElementAtOrDefault(number - 1);
    }

    public void Boot()
    {
        // The reply to a boot sets the clock.
        Clock = new ChargerClock();
        foreach (Connector connector in Connectors)
        {
            connector.Evidence.Doubt();
            connector.Profiles.ForgetProfiles();
        }
    }

    public void RecordStatus(ChargerMessage.Status status)
    {
        // However old, a status is the charger's last word on the connector.
        IsLive(status.Time);
        Find(status.Connector)?.Evidence.RecordStatus(status);
        if (status.ErrorCode is { } code)
        {
            _context.Log.Warn($"reports '{code}' on connector {status.Connector}.");
        }
    }

    /// <summary>Learns from a timestamp, and returns whether its message is live. One without a timestamp is.</summary>
    public bool IsLive(DateTimeOffset? stamp)
    {
        bool live = stamp is not { } time || Clock.Observe(time, _context.Now);
        if (Clock.Lag < -ChargerClock.LiveWithin)
        {
            _context.Log.Warn($"has a clock that is {-Clock.Lag.TotalSeconds:F0} s ahead, so its limits may end early.", "fast clock");
        }

        return live;
    }
}
