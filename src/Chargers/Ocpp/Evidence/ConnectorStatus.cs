using EvAgents.Chargers.Ocpp.Dialects;

namespace EvAgents.Chargers.Ocpp.Evidence;

/// <summary>What the status messages of a connector's plugs say together. One that keeps changing its mind is not believed.</summary>
internal sealed class ConnectorStatus
{
    public const int MostPlugs = 8;

    /// <summary>A driver who plugs in, pulls out and plugs in again stays below this.</summary>
    private const int FlapChanges = 4;

    private static readonly TimeSpan FlapWindow = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan SteadyAfter = TimeSpan.FromMinutes(1);

    private readonly SortedDictionary<int, (Occupancy Occupancy, string? Outage)> _plugs = [];
    private readonly Queue<DateTimeOffset> _changes = [];
    private DateTimeOffset _flapsUntil;

    /// <summary>That of the busiest plug; null before the first status.</summary>
    public Occupancy? Stated => _plugs.Count == 0 ? null : _plugs.Values.Max(plug => plug.Occupancy);

    /// <summary>The charger's word for why it cannot charge here; null while a plug is in service.</summary>
    public string? Outage => _plugs.Values.All(plug => plug.Outage is not null) ? _plugs.Values.FirstOrDefault().Outage : null;

    /// <summary>The plug that was last seen with a car.</summary>
    public int PlugInUse { get; private set; } = 1;

    public bool Knows(int plug) => _plugs.ContainsKey(plug);

    public bool IsFlapping(DateTimeOffset now) => now < _flapsUntil;

    /// <summary>A flapping status counts as a car throughout, which is safe, and lets a real one start.</summary>
    public Occupancy? Believed(DateTimeOffset now) => IsFlapping(now) ? Occupancy.Occupied : Stated;

    public void Record(ChargerMessage.Status status, DateTimeOffset now)
    {
        int plug = Math.Clamp(status.Plug, 1, MostPlugs);
        bool showedCar = Stated >= Occupancy.Preparing;
        _plugs[plug] = status.Occupancy is { } occupancy
            ? (occupancy, null)
            : (_plugs.GetValueOrDefault(plug).Occupancy, status.ErrorCode ?? "Unavailable");
        PlugInUse = status.Occupancy >= Occupancy.Preparing ? plug : PlugInUse;
        if (showedCar != Stated >= Occupancy.Preparing)
        {
            _changes.Enqueue(now);
            bool tooOften = _changes.Count >= FlapChanges && now - _changes.Dequeue() <= FlapWindow;
            _flapsUntil = tooOften || IsFlapping(now) ? now + SteadyAfter : _flapsUntil;
        }
    }

    /// <summary>A transaction has ended, so the changes until now had a real car behind them.</summary>
    public void ForgetChanges()
    {
        _changes.Clear();
        _flapsUntil = default;
    }
}
