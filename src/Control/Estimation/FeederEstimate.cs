using EvAgents.Model.Grid;

namespace EvAgents.Control.Estimation;

/// <summary>The feeder as it is thought to be now: its data, with measured base loads and corrected impedances.</summary>
internal sealed class FeederEstimate
{
    private static readonly TimeSpan CompareEvery = TimeSpan.FromSeconds(0.5);

    private readonly LiveSite _site;
    private readonly IReadOnlyList<LiveConnector> _connectors;
    private PresentFlow _uncorrected;
    private DateTimeOffset _comparedAt;

    public FeederEstimate(LiveSite site, IReadOnlyList<LiveConnector> connectors, DateTimeOffset now)
    {
        _site = site;
        _connectors = connectors;
        Feeder = site.Network.Feeder;
        BaseLoads = new BaseLoads(Feeder, site.Settings.StaleAfter);
        Voltages = new VoltageCorrection(Feeder, site.Connectors, site.Settings.StaleAfter);
        Meters = site.Meters.ToDictionary(meter => meter.Id, meter => new MeteredBus(meter, site, BaseLoads, connectors, now));
        _uncorrected = new PresentFlow(site, Feeder);
    }

    public BaseLoads BaseLoads { get; }

    public VoltageCorrection Voltages { get; }

    /// <summary>The grid meters, by id.</summary>
    public IReadOnlyDictionary<string, MeteredBus> Meters { get; }

    /// <summary>A new instance whenever the estimate changes.</summary>
    public Feeder Feeder { get; private set; }

    /// <summary>What has been learnt so far, for a site with the same buses and other limits, chargers or meters.</summary>
    public FeederEstimate For(LiveSite site, IReadOnlyList<LiveConnector> connectors, DateTimeOffset now)
    {
        var next = new FeederEstimate(site, connectors, now);
        next.BaseLoads.Resume(BaseLoads);
        next.Voltages.Resume(Voltages);
        foreach (MeteredBus meter in next.Meters.Values.Where(meter => Meters.GetValueOrDefault(meter.Meter.Id)?.Meter == meter.Meter))
        {
            meter.Resume(Meters[meter.Meter.Id]);
        }

        next.Feeder = new Feeder(next.Feeder.Data with { Lines = next.Voltages.Lines });
        return next;
    }

    public void Review(DateTimeOffset now)
    {
        if (BaseLoads.Review(bus => Meters.Values.Any(meter => meter.Meter.Bus == bus && meter.Trust.Doubt(now) is null), now))
        {
            _uncorrected = new PresentFlow(_site, _uncorrected.Feeder.WithLoads(BaseLoads.Loads));
            Feeder = Feeder.WithLoads(BaseLoads.Loads);
        }

        // A source that gives its phases in full has no impedances to scale.
        if (now - _comparedAt < CompareEvery || (_site.ByPhase && Feeder.Data.GivenPhases.Count > 0))
        {
            return;
        }

        _comparedAt = now;
        if (Voltages.HasReadings)
        {
            _uncorrected.Solve(_connectors, risingAtTheirLimits: true, now);
            Voltages.Compare(connector => _uncorrected.Converged ? _uncorrected.VoltagePuAt(_connectors[connector]) : null, now);
        }

        if (Voltages.Review(now))
        {
            Feeder = new Feeder(Feeder.Data with { Lines = Voltages.Lines });
        }
    }
}
