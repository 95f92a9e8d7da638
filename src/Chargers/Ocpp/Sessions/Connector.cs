using EvAgents.Chargers.Ocpp.Metering;
using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>One connector's dealings with control: grants come in, and reports go out.</summary>
internal sealed class Connector
{
    private readonly SessionContext _context;
    private readonly ConnectorId _id;
    private ConnectorReport? _reported;
    private MeterReading? _reading;
    private bool _mustReport;

    public Connector(SessionContext context, ConnectorId id)
    {
        _context = context;
        _id = id;
        Evidence = new ConnectorEvidence(id.Number);
        Profiles = new ConnectorProfiles(context, Evidence);
    }

    public ConnectorEvidence Evidence { get; }

    public ConnectorProfiles Profiles { get; }

    public void Offer(Grant grant)
    {
        // Any other grant is for a car that has left.
        if (_reported is { Plugged: true })
        {
            Profiles.Offer(grant);
            _mustReport |= Profiles.AppliedGrant == grant.Id;
        }
    }

    /// <summary>Takes in a live reading. One with energy alone says nothing about the draw, and refreshes nothing.</summary>
    public void RecordReading(MeterReading reading)
    {
        double? drawKw = reading.CurrentA is { } amps ? _context.Charger.ToKw(amps) : reading.PowerKw;
        if (!Evidence.RecordReading(reading, drawKw, _context.Now))
        {
            _context.Log.Warn($"has an energy register that does not fit its power on connector {_id.Number}. See 'energy_scale'.");
        }

        _reading = drawKw is null && reading.VoltageV is null ? null : reading;
    }

    public void Report(bool evenIfUnchanged, ConnectorFault clockFault)
    {
        // "No car" promises that the next one begins at the start level, so it waits until the default profile has been answered.
        ConnectorFault fault = _context.ObserveOnly ? ConnectorFault.None : Profiles.Fault == ConnectorFault.None ? clockFault : Profiles.Fault;
        bool plugged = Evidence.HasCar || Profiles.IsLifted;
        bool knownEmpty = fault == ConnectorFault.Uncontrolled || (Evidence.HasStatus && (_context.ObserveOnly || Profiles.KnowsStartLevel));
        MeterReading? reading = _reading;
        _reading = null;
        if (!plugged && !knownEmpty)
        {
            return;
        }

        if (!plugged)
        {
            Profiles.ForgetCar();
            fault = fault == ConnectorFault.Uncontrolled ? fault : ConnectorFault.None;
        }

        ConnectorReport state = new(_id, plugged) { Supervised = true, Fault = fault, AppliedGrant = Profiles.AppliedGrant };
        if (evenIfUnchanged || _mustReport || reading is not null || state != _reported)
        {
            _reported = state;
            _mustReport = false;
            _context.Link.Report(state with { PowerKw = reading?.PowerKw, CurrentA = reading?.CurrentA, VoltageV = reading?.VoltageV });
        }
    }
}
