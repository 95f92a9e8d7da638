using EvAgents.Chargers.Ocpp.Profiles;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>A charger as one connection shows it: its connectors and its clock.</summary>
internal sealed class ChargePoint
{
    private readonly SessionContext _context;

    public ChargePoint(SessionContext context)
    {
        _context = context;
        Connectors = [.. context.Charger.ConnectorIds.Select(id => new Connector(context, id, Clock))];
    }

    public IReadOnlyList<Connector> Connectors { get; }

    public ChargerClock Clock { get; } = new();

    /// <summary>What is wrong with the charger as a whole. Its first connector carries this to control.</summary>
    public string? Notice { get; private set; }

    /// <summary>Null for number 0, which is the charger as a whole, and for a connector that the scenario does not list.</summary>
    public Connector? Find(int number)
    {
        if (number < 0 || number > Connectors.Count)
        {
            _context.Log.Warn(
                $"speaks of connector {number}, but the scenario gives it {Connectors.Count}. That connector is not controlled.",
                topic: "unknown connector");
            Notice ??= $"is on a charger that also has a connector {number}, which gets no share. Raise 'connectors' in the scenario.";
        }

        return Connectors.ElementAtOrDefault(number - 1);
    }

    public void RecordBoot()
    {
        // The reply to a boot sets the clock.
        Clock.Reset();
        foreach (Connector connector in Connectors)
        {
            connector.RecordBoot();
        }
    }

    /// <summary>A tag has been shown. Without a connector, the driver may be at any of them.</summary>
    public void RecordTag(bool allowed, int? connector)
    {
        foreach (Connector near in Connectors.Where(one => connector is null || one.Number == connector))
        {
            near.Start.RecordTag(allowed);
        }
    }

    /// <summary>Learns from a timestamp, and returns whether its message is live. One without a timestamp is.</summary>
    public bool IsLive(DateTimeOffset? stamp)
    {
        bool live = stamp is not { } time || Clock.Observe(time, _context.Now);
        if (Clock.IsFarAhead)
        {
            _context.Log.Warn($"has a clock that is {-Clock.Lag.TotalSeconds:F0} s ahead. Set it to UTC.", "fast clock");
        }

        return live;
    }
}
