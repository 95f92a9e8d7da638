using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Metering;
using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Control.Connectors;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>A charger as one connection shows it: its connectors and its clock. This is what control is told about.</summary>
internal sealed class Station
{
    private readonly SessionContext _context;

    public Station(SessionContext context)
    {
        _context = context;
        Connectors = [.. context.Charger.ConnectorIds.Select(id => new Connector(context, id))];
    }

    public IReadOnlyList<Connector> Connectors { get; }

    public ChargerClock Clock { get; private set; } = new();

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
            connector.Outlet.Doubt();
            connector.Limits.ForgetProfiles();
        }
    }

    public void Take(ChargerMessage.Status status)
    {
        // However old, a status is the charger's last word on the connector.
        IsLive(status.Time);
        Find(status.Connector)?.Outlet.Take(status);
        if (status.ErrorCode is { } code)
        {
            _context.Log.Warn($"reports '{code}' on connector {status.Connector}.");
        }
    }

    /// <summary>A station's own meter may include other load, so it stands in for no connector's.</summary>
    public void Take(ChargerMessage.Meter meter)
    {
        MeterReading reading = MeterReading.Of(meter.Samples, _context.Charger, _context.Settings);
        if (IsLive(reading.Time))
        {
            Find(meter.Connector)?.Take(reading);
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

    /// <summary>Tells control what has changed, or with <paramref name="everything"/> how every connector stands.</summary>
    public void Report(bool everything)
    {
        bool clockOff = Clock.IsFarBehind && _context.Settings.ProfileKind == ProfileKind.Absolute;
        foreach (Connector connector in Connectors)
        {
            connector.Report(everything, clockOff ? ConnectorFault.ClockOff : ConnectorFault.None);
        }
    }
}
