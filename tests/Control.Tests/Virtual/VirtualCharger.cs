using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Control.Tests.Virtual;

internal enum ChargerKind
{
    /// <summary>Holds a connection, and acknowledges each grant.</summary>
    Ocpp,

    /// <summary>Polls, and names the grant that it has applied.</summary>
    Polling,

    /// <summary>Polls, and says only whether a car is plugged in.</summary>
    Bare,
}

/// <summary>A charger with one connector. It follows whichever grant reached it last, and never looks at an id.</summary>
internal sealed class VirtualCharger(World world, int index)
{
    private readonly ConnectorId _id = world.Site.Connectors.IdOf(index);
    private (VirtualMember Member, string Name, Action<Grant> Apply)? _connection;
    private Grant? _grant;
    private double _fallsAt;
    private double? _followsAt;
    private double _lastDelivery;
    private int _car;
    private int _request;
    private bool _started;

    public Charger Charger { get; } = world.Site.Connectors.ChargerOf(index);

    public ChargerKind Kind { get; set; }

    public bool HasMeter { get; set; } = true;

    public double ReportEvery { get; set; } = 2;

    /// <summary>How long its car takes to follow a limit.</summary>
    public double Reaction { get; set; } = 1;

    public double ClockOffset { get; set; }

    public double SilentUntil { get; set; }

    public double CarKw { get; set; } = double.PositiveInfinity;

    public bool IgnoresLimits { get; set; }

    public ConnectorFault Fault { get; set; }

    /// <summary>From the true voltage in pu to the one that it reports; null if it reports none.</summary>
    public Func<double, double>? VoltageMeter { get; set; }

    public bool Plugged { get; private set; }

    public double DrawKw { get; private set; }

    public double LimitKw => _grant is null ? Charger.StartKw : world.Time < _fallsAt ? _grant.LimitKw : _grant.ThenKw;

    /// <summary>Every grant that it applied, and when.</summary>
    public List<(double Time, Grant Grant)> Writes { get; } = [];

    public void SetPlugged(bool plugged)
    {
        (Plugged, _grant, DrawKw) = (plugged, null, 0);
        _car++;
        Report();
    }

    /// <summary>Turns to a member. The one before notices only after a while.</summary>
    public void Connect(VirtualMember member)
    {
        if (_connection is var (old, _, apply) && Kind == ChargerKind.Ocpp)
        {
            world.After(world.Between(0, 20), () => old.Close(_id, apply));
        }

        Action<Grant> own = null!;
        own = grant => Deliver(grant, () => ReferenceEquals(_connection?.Apply, own));
        _connection = (member, member.Name, own);
        if (Kind == ChargerKind.Ocpp)
        {
            member.Open(_id, own, () => world.After(0.05, Report));
        }

        Report();
        if (!_started)
        {
            _started = true;
            world.Every(ReportEvery, () =>
            {
                Report();
                return true;
            });
        }
    }

    public void FollowLimit()
    {
        double wantedKw = Plugged ? Math.Min(CarKw, IgnoresLimits ? Charger.MaxKw : LimitKw) : 0;
        _followsAt = wantedKw == DrawKw ? null : _followsAt ?? world.Time + Reaction;
        DrawKw = world.Time >= _followsAt ? wantedKw : DrawKw;
    }

    private void Report()
    {
        if (_connection is not var (member, name, connection) || world.Time < SilentUntil)
        {
            return;
        }

        FollowLimit();
        ConnectorReport report = Kind == ChargerKind.Bare ? new(_id, Plugged) : new(_id, Plugged)
        {
            PowerKw = HasMeter ? DrawKw : null,
            VoltageV = VoltageMeter?.Invoke(world.Feeder.VoltagePu(Charger.Bus)) * Charger.NominalV,
            AppliedGrant = _grant?.Id,
            Supervised = Kind == ChargerKind.Ocpp,
            Fault = Fault,
        };
        if (Kind != ChargerKind.Ocpp)
        {
            int request = ++_request;
            member.Poll(report, grant => Deliver(grant, () => _request == request));
        }
        else if (name == member.Name)
        {
            member.Report(name, connection, report);
        }
        else
        {
            Connect(member);
        }
    }

    // A connection keeps its order. What was sent for an earlier car, connection or request is dropped.
    private void Deliver(Grant grant, Func<bool> stillOpen)
    {
        int car = _car;
        _lastDelivery = Math.Max(_lastDelivery + 1e-6, world.Time + world.Between(0.01, 0.3));
        world.After(_lastDelivery - world.Time, () =>
        {
            bool refuses = Fault is ConnectorFault.Refused or ConnectorFault.Uncontrolled;
            if (stillOpen() && car == _car && Plugged && world.Time >= SilentUntil && !refuses && grant != _grant)
            {
                (_grant, _fallsAt) = (grant, world.Time + (grant.ExpiresAt - world.Clock(ClockOffset)).TotalSeconds);
                Writes.Add((world.Time, grant));
                if (Kind == ChargerKind.Ocpp)
                {
                    Report();
                }
            }
        });
    }
}
