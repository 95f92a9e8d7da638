using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Control.Takeover;

namespace EvAgents.Control;

/// <summary>What the coordinator has heard from one connector, and through which gateway. Updates may come in any order.</summary>
internal sealed class ConnectorLink(Charger charger, ControlSettings settings)
{
    private static readonly TimeSpan ShortestPatience = TimeSpan.FromSeconds(10);

    // Until its pace is known: long enough for the second report of a charger that polls every 10 s.
    private static readonly TimeSpan FirstPatience = TimeSpan.FromSeconds(15);

    private (string? Gateway, DateTimeOffset At) _lastPlugged;
    private DateTimeOffset _lastPluggedElsewhere;
    private ConnectorReading? _reading;
    private TimeSpan _gap;

    /// <summary>The newest update from a reachable charger; null until there is one.</summary>
    public ConnectorUpdate? Last { get; private set; }

    public bool Plugged => Last?.Report.Plugged ?? false;

    public bool Supervised => Last?.Report.Supervised ?? false;

    public ConnectorFault Fault => Last?.Report.Fault ?? ConnectorFault.None;

    /// <summary>Time for a few of its reports: how long to wait for a confirmation, and the lease of one that never confirms.</summary>
    public TimeSpan Patience =>
        Supervised ? ShortestPatience
        : _gap == TimeSpan.Zero ? FirstPatience
        : 4 * _gap < ShortestPatience ? ShortestPatience
        : 4 * _gap;

    private bool Disconnected { get; set; }

    /// <summary>The last meter reading while it is fresh.</summary>
    public ConnectorReading? Reading(DateTimeOffset now) => now - _reading?.At < settings.StaleAfter ? _reading : null;

    /// <summary>Whether the charger is in reach, given that its gateway is.</summary>
    public bool IsOnline(DateTimeOffset now)
    {
        if (Last is null || Disconnected)
        {
            return false;
        }

        TimeSpan silence = now - Last.At;
        return Supervised || (silence < settings.GrantTime + settings.ClockMargin && (silence < settings.StaleAfter || silence < Patience));
    }

    /// <summary>Records an update, and returns whether it is news from a reachable charger.</summary>
    /// <param name="update">Perhaps a late or repeated one.</param>
    /// <param name="carLeft">Whether it proves that the car has left since any report that a grant may have answered.</param>
    public bool Record(ConnectorUpdate update, out bool carLeft)
    {
        ConnectorReport report = update.Report;
        bool sameGateway = update.Gateway == Last?.Gateway;
        carLeft = update.Current && report is { Online: true, Plugged: false } && FollowsEveryPluggedReport(update);
        if (!report.Online)
        {
            Disconnected |= sameGateway && update.At > Last!.At;
            return false;
        }

        if (report.Plugged)
        {
            NotePlugged(update);
        }

        if (Last is not null && update.At <= (sameGateway ? Last.At : Last.At - settings.ClockMargin))
        {
            return false;
        }

        // One long gap counts at once and is forgotten slowly, so that uneven polling does not let grants run out.
        TimeSpan gap = Last is { Report.Plugged: true } ? update.At - Last.At : _gap;
        _gap = gap > 0.8 * _gap ? gap : 0.8 * _gap;
        _reading = ConnectorReading.Of(report, charger, update.At) ?? (report.Plugged == Plugged ? _reading : null);
        Last = update;
        Disconnected = false;
        return true;
    }

    /// <summary>A gateway that treats the charger in the old way must get no more grants for it.</summary>
    public void Reload(Charger changed)
    {
        Disconnected |= ChargerLevels.Of(changed) != ChargerLevels.Of(charger);
        charger = changed;
    }

    private void NotePlugged(ConnectorUpdate update)
    {
        if (update.Gateway != _lastPlugged.Gateway)
        {
            _lastPluggedElsewhere = _lastPlugged.At > _lastPluggedElsewhere ? _lastPlugged.At : _lastPluggedElsewhere;
            _lastPlugged = (update.Gateway, update.At);
        }
        else if (update.At > _lastPlugged.At)
        {
            _lastPlugged.At = update.At;
        }
    }

    private bool FollowsEveryPluggedReport(ConnectorUpdate update)
    {
        // The stamps of two gateways can be compared only this closely.
        TimeSpan doubt = settings.ClockMargin + GrantRelay.LongestPause;
        return update.At > _lastPlugged.At + (update.Gateway == _lastPlugged.Gateway ? TimeSpan.Zero : doubt)
            && update.At > _lastPluggedElsewhere + doubt;
    }
}
