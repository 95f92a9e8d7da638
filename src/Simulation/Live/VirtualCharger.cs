using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;

namespace EvAgents.Simulation.Live;

/// <summary>A charger's line to the service: a standing connection as with OCPP, or one request for each report as with HTTP.</summary>
internal sealed class VirtualCharger
{
    private const double SlowestDeliverySeconds = 0.3;

    // As the OCPP adapter does after a reduction.
    private const double AskedForReadingAfterSeconds = 4;

    private readonly ClosedLoop _loop;
    private Connection? _connection;
    private double _lastDelivery;

    public VirtualCharger(ClosedLoop loop, Charger charger)
    {
        _loop = loop;
        Charger = charger;
        Clock = new VirtualTime.Clock(loop.Time);
        Connectors = [.. charger.ConnectorIds.Select(id => new VirtualConnector(loop, this, id))];
    }

    public Charger Charger { get; }

    public VirtualConnector[] Connectors { get; }

    public VirtualTime.Clock Clock { get; }

    public bool Polls { get; set; }

    /// <summary>Until then nothing gets through, in either direction.</summary>
    public double SilentUntil { get; set; }

    private bool IsSilent => _loop.Time.Seconds < SilentUntil;

    /// <summary>Turns to a member, and reports from then on.</summary>
    /// <param name="member">Where to.</param>
    /// <param name="noticedAfterSeconds">When the member before notices that the charger has gone.</param>
    public void Connect(VirtualMember member, double noticedAfterSeconds = 0)
    {
        if (_connection is { } old)
        {
            _loop.Time.After(noticedAfterSeconds, () => old.Handle(() => old.Subscription?.Dispose()));
        }
        else
        {
            Array.ForEach(Connectors, connector => connector.StartReporting());
        }

        var connection = new Connection(this, member, member.Gateway);
        _connection = connection;
        if (!Polls)
        {
            connection.Handle(() => connection.Subscription = connection.Gateway.Subscribe(Charger.Id, connection));
        }

        Array.ForEach(Connectors, connector => connector.Report());
    }

    /// <param name="report">What to say.</param>
    /// <param name="answer">Gets the answer to a poll.</param>
    public void Send(ConnectorReport report, Action<Grant> answer)
    {
        if (_connection is not { } connection || IsSilent)
        {
            return;
        }

        if (connection.Gateway != connection.Member.Gateway)
        {
            Connect(connection.Member);
        }
        else if (Polls)
        {
            connection.Handle(() => connection.Gateway.Poll(report, grant => Deliver(() => answer(grant))));
        }
        else
        {
            connection.Handle(() => connection.Gateway.Report(report with { Supervised = true }));
        }
    }

    // A connection keeps its order.
    private void Deliver(Action arrive)
    {
        _lastDelivery = Math.Max(_lastDelivery + 1e-6, _loop.Time.Seconds + _loop.Between(0.01, SlowestDeliverySeconds));
        _loop.Time.At(_lastDelivery, () =>
        {
            if (!IsSilent)
            {
                arrive();
            }
        });
    }

    private sealed class Connection(VirtualCharger charger, VirtualMember member, Gateway gateway) : IGrantReceiver
    {
        public VirtualMember Member => member;

        public Gateway Gateway => gateway;

        public IDisposable? Subscription { get; set; }

        public void Handle(Action action) => member.Handle(gateway, action);

        // What was sent for an earlier car or connection is dropped.
        public void Apply(ConnectorId connector, Grant grant)
        {
            VirtualConnector meant = charger.Connectors[connector.Number - 1];
            VirtualCar? car = meant.Car;
            charger.Deliver(() =>
            {
                double beforeKw = meant.LimitKw;
                if (charger._connection != this || meant.Car != car || !meant.Apply(grant))
                {
                    return;
                }

                meant.Report(withReading: false);
                if (grant.LimitKw < beforeKw)
                {
                    charger._loop.Time.After(AskedForReadingAfterSeconds, () => meant.Report());
                }
            });
        }

        public void Refresh() => charger.Deliver(() => Array.ForEach(charger.Connectors, connector => connector.Report()));
    }
}
