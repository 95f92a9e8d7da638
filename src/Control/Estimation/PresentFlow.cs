using EvAgents.Control.Connectors;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Control.Estimation;

/// <summary>The exact power flow with each car at what it draws now, phase by phase where the model has phases.</summary>
internal sealed class PresentFlow(LiveSite site, Feeder feeder)
{
    private PowerFlow? _balanced;
    private UnbalancedFlow? _byPhase;

    public Feeder Feeder => feeder;

    /// <summary>False if the load is more than the feeder can carry. The other figures then mean nothing.</summary>
    public bool Converged { get; private set; }

    /// <param name="connectors">All of them.</param>
    /// <param name="risingAtTheirLimits">Whether a car that was just raised counts at its limit, since its meter may be behind.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Solve(IReadOnlyList<LiveConnector> connectors, bool risingAtTheirLimits, DateTimeOffset now)
    {
        double DrawKw(LiveConnector one) =>
            Math.Max(one.DrawKw(now), risingAtTheirLimits && one.Account.IsRising(now) ? one.LimitKw(now) : 0);
        Converged = site.ByPhase
            ? (_byPhase ??= new UnbalancedFlow(feeder)).Solve([.. connectors.SelectMany(one => Draws(one, DrawKw(one), now))])
            : (_balanced ??= new PowerFlow(feeder)).Solve(site.Connectors.SumByBus([.. connectors.Select(DrawKw)]));
    }

    /// <summary>Of the lowest phase.</summary>
    public double VoltagePu(int bus) => _byPhase?.VoltagePu(bus) ?? _balanced!.VoltagePu(bus);

    /// <summary>Of the lowest phase that its charger has; null between two lines.</summary>
    public double? VoltagePuAt(LiveConnector connector)
    {
        (int bus, Footprint wired) = (site.Connectors.BusOf(connector.Index), connector.Charger.WidestFootprint);
        return _byPhase is null ? VoltagePu(bus)
            : wired.Phases.IsLineToLine ? null
            : _byPhase.PhasesAt(bus).Where(phase => wired.Loads((int)phase)).Min(phase => _byPhase.VoltagePu(bus, phase));
    }

    public double ApparentKva(int bus) => _byPhase?.PowerKva(bus).Magnitude ?? _balanced!.ApparentKva(bus);

    /// <summary>What arrives on L1, L2 and L3. A balanced model gives three equal currents.</summary>
    public double[] Amps(int bus) => _byPhase is { } flow
        ? [.. Enum.GetValues<Phase>().Select(phase => flow.CurrentA(bus, phase))]
        : [.. Enumerable.Repeat(ApparentKva(bus) / (Math.Sqrt(3) * feeder.Data.BaseKv * VoltagePu(bus)), 3)];

    public IReadOnlyList<LimitViolation> Violations() => _byPhase?.Violations() ?? _balanced!.Violations();

    private IEnumerable<EvDraw> Draws(LiveConnector connector, double drawKw, DateTimeOffset now)
    {
        (Charger charger, int bus) = (connector.Charger, site.Connectors.BusOf(connector.Index));
        PhaseBus phases = feeder.PhaseBuses[bus];
        double amps = charger.ToAmps(drawKw);
        ConnectorReading? reading = connector.Link.Reading(now);
        return reading is { TerminalAmps: { } metered } && reading.LoadKw >= drawKw && connector.WiredOtherwise is null
            && charger.WidestFootprint is { MayUseFewer: true, Phases.NamesPhases: true } && !phases.Ungrounded
            ? metered.Take(charger.Phases)
                .Select((each, at) => new EvDraw(bus, Connection.On(charger.Wiring[at]), each * phases.NominalV / 1000))
            : [new EvDraw(bus, connector.Footprint.Phases, amps * connector.Footprint.KwPerA(phases))];
    }
}
