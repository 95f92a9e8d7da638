using EvAgents.Control.Connectors;
using EvAgents.Control.Sharing;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Snapshots;

/// <summary>Says what state each connector is in, and why its limit is not higher.</summary>
internal sealed class Explanations
{
    private const int None = -1;

    private readonly Feeder _feeder;
    private readonly BusReading[] _buses;

    // For each bus: the nearest full line on the way to the substation, and the binding voltage that shares most of that way.
    private readonly int[] _fullLine;
    private readonly int[] _lowVoltage;

    private readonly bool _anyToLower;
    private readonly bool _anyGuessed;
    private readonly bool _anyUnheard;

    public Explanations(Feeder feeder, BusReading[] buses, IReadOnlyList<LiveConnector> connectors, DateTimeOffset now)
    {
        _feeder = feeder;
        _buses = buses;
        _anyToLower = connectors.Any(one => one.Account.CeilingKw(now) > Math.Max(one.TargetKw ?? 0, one.ReservedKw));
        _anyGuessed = connectors.Any(one => one.Account.IsGuessed(now));
        _anyUnheard = connectors.Any(one => !one.Sharing && one.Account.CeilingKw(now) > one.Account.KnownKw(now));
        _fullLine = [.. buses.Select((reading, bus) => (reading.Binding & (BusLimits.Line | BusLimits.Unbalance)) != 0 ? bus : None)];
        _lowVoltage = [.. buses.Select((reading, bus) => reading.Binding.HasFlag(BusLimits.Voltage) ? bus : None)];
        for (int bus = buses.Length - 1; bus >= 0; bus--)
        {
            int parent = feeder.ParentOf(bus);
            if (parent != Feeder.NoParent && feeder.LineTo(parent) is not null && _lowVoltage[parent] == None)
            {
                _lowVoltage[parent] = _lowVoltage[bus];
            }
        }

        for (int bus = 0; bus < buses.Length; bus++)
        {
            if (feeder.ParentOf(bus) is not Feeder.NoParent and var parent)
            {
                _fullLine[bus] = _fullLine[bus] == None ? _fullLine[parent] : _fullLine[bus];
                _lowVoltage[bus] = _lowVoltage[bus] == None ? _lowVoltage[parent] : _lowVoltage[bus];
            }
        }
    }

    public static ConnectorState StateOf(LiveConnector connector, DateTimeOffset now) =>
        !connector.Online ? ConnectorState.Offline
        : connector.Disobeys ? ConnectorState.Uncontrolled
        : !connector.Link.Plugged ? ConnectorState.Available
        : connector.Link.Last!.Report.DemandKw == 0 || connector.Demand.IsIdle(now) ? ConnectorState.Full
        : (connector.LimitKw(now) > 0 || connector.LeftAlone) && !connector.Link.Last.Report.AwaitingStart ? ConnectorState.Charging
        : ConnectorState.Waiting;

    /// <param name="connector">Whom to explain.</param>
    /// <param name="bus">Where it is.</param>
    /// <param name="claim">What the last solve allowed it at most, if its station has a limit.</param>
    /// <param name="now">The coordinator's time.</param>
    public (LimitReason Reason, string? Bus) ReasonOf(LiveConnector connector, int bus, Claim? claim, DateTimeOffset now)
    {
        if (OwnReason(connector, now) is { } own)
        {
            return (own, null);
        }

        bool cappedByStation = claim?.MaxKw < 0.999 * claim?.PowerShare * connector.WantKw
            && connector.FairKw * claim?.PowerShare >= 0.999 * claim?.MaxKw;
        return _buses[bus].Blocked && !(connector.FairKw > 0) ? (LimitReason.BaseLoad, null)
            : _buses[bus].Binding.HasFlag(BusLimits.Station) || cappedByStation ? (LimitReason.Station, _feeder.BusIds[bus])
            : _fullLine[bus] != None ? (LineReason(_fullLine[bus]), _feeder.BusIds[_fullLine[bus]])
            : _lowVoltage[bus] != None ? (LimitReason.Voltage, _feeder.BusIds[_lowVoltage[bus]])
            : (LimitReason.FairShare, null);
    }

    /// <summary>Whether a connector with this reason may be short of power because of an earlier coordinator's grants.</summary>
    public bool IsHeldBack(LimitReason reason) => _anyGuessed && reason is (LimitReason.WaitingForOthers or LimitReason.KeptForUnheard);

    private LimitReason LineReason(int bus) => _buses[bus].Binding.HasFlag(BusLimits.Line) ? LimitReason.Line : LimitReason.Unbalance;

    private LimitReason? OwnReason(LiveConnector connector, DateTimeOffset now)
    {
        Charger charger = connector.Charger;
        double limitKw = connector.LimitKw(now);
        return connector.RemovedAt is not null ? LimitReason.Removed
            : !connector.Online ? LimitReason.NotResponding
            : connector.Disobeys && connector.Link.Fault == ConnectorFault.Uncontrolled ? LimitReason.Uncontrolled
            : connector.Account.Overdrawing && connector.Link.Fault != ConnectorFault.Refused ? LimitReason.Overdrawing
            : connector.Disobeys ? LimitReason.Refused
            : !connector.Link.Plugged ? LimitReason.NoCar
            : connector.IsPaused && !connector.Unresponsive ? LimitReason.Paused
            : connector.LeftAlone ? LimitReason.WaitingForOthers
            : connector.Unresponsive ? LimitReason.NotResponding
            : connector.Link.Fault == ConnectorFault.ClockOff ? LimitReason.ClockOff
            : connector.Link.Last!.Report.AwaitingStart ? LimitReason.NotStarted
            : limitKw >= charger.LevelWithin(charger.MaxKw) ? LimitReason.Rating
            : limitKw >= charger.LevelWithin(connector.WantKw) || connector.IsIdle(now) ? LimitReason.CarTakesLess
            : connector.TargetKw is not { } targetKw ? LimitReason.WaitingForOthers
            : connector.IsWellBelow(targetKw, now)
                ? (_anyToLower || connector.Link.Last!.Subscribed ? LimitReason.WaitingForOthers : LimitReason.WaitingForReport)
            : _anyUnheard && connector.IsWellBelow(charger.LevelWithin(connector.FairKw ?? 0), now) ? LimitReason.KeptForUnheard
            : limitKw == 0 && connector.FairKw > 0 && !charger.TakesAnyRate ? LimitReason.WaitingForTurn
            : null;
    }
}
