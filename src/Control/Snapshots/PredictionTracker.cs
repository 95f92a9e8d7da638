namespace EvAgents.Control.Snapshots;

/// <summary>Averages the uncharged EVs and their power at each station over time, to set them beside the prediction.</summary>
internal sealed class PredictionTracker(LiveSite site, Func<IReadOnlyList<StationPrediction>> predictions)
{
    private readonly double[] _evSeconds = new double[site.Connectors.BusCount];
    private readonly double[] _kwSeconds = new double[site.Connectors.BusCount];
    private double _seconds;

    /// <summary>Counts the present state for a stretch of time, and returns the comparison.</summary>
    public List<StationComparison> Observe(IReadOnlyList<ConnectorSnapshot> connectors, double seconds)
    {
        var uncharged = new int[_evSeconds.Length];
        foreach (ConnectorSnapshot connector in connectors)
        {
            if (connector.Plugged && connector.State is not (ConnectorState.Full or ConnectorState.Offline))
            {
                int bus = site.Network.Feeder.IndexOf(connector.Bus);
                uncharged[bus]++;
                _evSeconds[bus] += seconds;
                _kwSeconds[bus] += seconds * (connector.PowerKw ?? connector.LimitKw);
            }
        }

        _seconds += seconds;
        return
        [
            .. from prediction in predictions()
            let bus = site.Network.Feeder.IndexOf(prediction.Bus)
            select new StationComparison(prediction.Bus)
            {
                Uncharged = uncharged[bus],
                MeanUncharged = _seconds > 0 ? _evSeconds[bus] / _seconds : uncharged[bus],
                MeanRateKw = _evSeconds[bus] > 0 ? _kwSeconds[bus] / _evSeconds[bus] : 0,
                PredictedUncharged = prediction.Uncharged,
                PredictedRateKw = prediction.RateKw,
            },
        ];
    }
}
