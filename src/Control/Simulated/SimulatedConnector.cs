using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Simulated;

/// <summary>A connector that follows its grants in real time, as a charger does, while its car fills in simulated time.</summary>
internal sealed class SimulatedConnector(ConnectorId id, Charger charger, bool byPhase)
{
    private EvType? _type;
    private double _wantsKwh;
    private double _leavesAtHour;
    private Grant? _grant;
    private ConnectorReport? _reported;
    private DateTimeOffset _reportedAt;

    public ConnectorId Id => id;

    /// <summary>Only once it has said so, so that no car inherits the grant of the one before.</summary>
    public bool IsFree => _type is null && _reported?.Plugged != true;

    private int CarPhases => byPhase && _type is not null ? _type.Phases : 3;

    private double PowerShare => charger.ShareOfPhases(CarPhases);

    /// <summary>What it adds to the feeder.</summary>
    public Load LoadAt(DateTimeOffset now) => new(charger.Bus, PowerShare * LevelKw(now), 0) { Phases = charger.Loaded(CarPhases) };

    public void Plug(EvType type, double wantsKwh, double leavesAtHour)
    {
        _type = type;
        _wantsKwh = wantsKwh;
        _leavesAtHour = leavesAtHour;
    }

    public void Apply(Grant grant) => _grant = _type is null ? null : grant;

    /// <summary>Has it report again, changed or not.</summary>
    public void Refresh() => _reportedAt = default;

    /// <summary>Charges for a stretch of simulated time that ends at an hour.</summary>
    public void Charge(double hours, double untilHour, DateTimeOffset now)
    {
        _wantsKwh -= PowerShare * LevelKw(now) * hours;
        if (_type is not null && (untilHour >= _leavesAtHour || (_wantsKwh <= 0 && _type.Demand.StaysUntilCharged)))
        {
            _type = null;
            _grant = null;
        }
    }

    /// <summary>A report if something has changed, or a meter reading is due.</summary>
    public ConnectorReport? Report(TimeSpan readEvery, DateTimeOffset now)
    {
        bool plugged = _type is not null;
        double drawKw = PowerShare * LevelKw(now);
        double? demandKw = DemandKw();
        bool same = _reported is { } last
            && (last.Plugged, last.PowerKw, last.DemandKw, last.AppliedGrant) == (plugged, drawKw, demandKw, _grant?.Id);
        if (same && now - _reportedAt < readEvery)
        {
            return null;
        }

        _reportedAt = now;
        return _reported = new ConnectorReport(id, plugged)
        {
            PowerKw = drawKw,
            CurrentsA = byPhase ? charger.TerminalAmps(LevelKw(now), (int)Math.Round(PowerShare * charger.Phases)) : [],
            AppliedGrant = _grant?.Id,
            DemandKw = demandKw,
            Weight = _type?.Weight ?? 1,
            Supervised = true,
        };
    }

    private double? DemandKw() => _type is null ? null : _wantsKwh > 0 ? Math.Min(_type.MaxKw / PowerShare, charger.MaxKw) : 0;

    private double LevelKw(DateTimeOffset now) => Math.Min(DemandKw() ?? 0, _grant?.LimitAt(now) ?? charger.StartKw);
}
