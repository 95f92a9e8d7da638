using EvAgents.Control.Connectors;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Estimation;

/// <summary>The feeder as it is thought to be now: its data, with measured base loads and corrected impedances.</summary>
internal sealed class FeederEstimate(Feeder planned, ConnectorTable connectors, TimeSpan staleAfter)
{
    private static readonly TimeSpan CompareEvery = TimeSpan.FromSeconds(0.5);

    private PowerFlow _uncorrected = new(planned);
    private DateTimeOffset _comparedAt;

    public BaseLoads BaseLoads { get; } = new(planned, staleAfter);

    public VoltageCorrection Voltages { get; } = new(planned, connectors, staleAfter);

    /// <summary>A new instance whenever the estimate changes.</summary>
    public Feeder Feeder { get; private set; } = planned;

    /// <param name="drawKw">What a connector draws now.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Review(Func<int, double> drawKw, DateTimeOffset now)
    {
        if (BaseLoads.Review(now))
        {
            _uncorrected = new PowerFlow(_uncorrected.Feeder.WithLoads(BaseLoads.Loads));
            Feeder = Feeder.WithLoads(BaseLoads.Loads);
        }

        if (now - _comparedAt < CompareEvery)
        {
            return;
        }

        _comparedAt = now;
        if (Voltages.HasReadings)
        {
            _uncorrected.Solve(connectors.SumByBus(connectors.Map(drawKw)));
            Voltages.Compare(_uncorrected, now);
        }

        if (Voltages.Review(now))
        {
            Feeder = new Feeder(Feeder.Data with { Lines = Voltages.Lines });
        }
    }
}
