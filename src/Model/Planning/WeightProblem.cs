using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;

namespace EvAgents.Model.Planning;

/// <summary>One weight for each of <see cref="WeightProblem.Buses"/>, and the steady state that they give.</summary>
internal sealed record WeightTrial(double[] Weights, Prediction Prediction)
{
    public double ChargedPerHour { get; } = Prediction.ChargedPerHour;
}

/// <summary>The objective of weight design: from station weights to charged departures (P1).</summary>
internal sealed class WeightProblem
{
    private readonly InvariantPoint _solver;
    private readonly Station[] _others;

    public WeightProblem(ChargingNetwork network, Traffic traffic, Admission admission, CancellationToken cancellation)
    {
        Traffic = traffic;
        _solver = new InvariantPoint(admission, cancellation: cancellation);
        Network = network.With(settings: network.Settings with { Weighting = Weighting.Equal });
        Buses = [.. traffic.Arrivals.Where(each => each.MeanPerHour > 0).Select(each => network.Feeder.IndexOf(each.Bus)).Distinct()];
        if (Buses.Length == 0)
        {
            throw new InvalidInputException("No EVs arrive, so there are no weights to choose. Give a station an arrival rate.");
        }

        Dictionary<int, FluidStation> stations = _solver.Stations(Network, traffic);
        Stations = [.. Buses.Select(bus => stations[bus])];
        _others = [.. network.Stations.ExceptBy(Stations.Select(station => station.Bus), station => station.Bus)];
        Equal = Solve([.. Buses.Select(_ => 1.0)]);
    }

    public ChargingNetwork Network { get; }

    public Traffic Traffic { get; }

    /// <summary>The buses with arrivals.</summary>
    public int[] Buses { get; }

    /// <summary>The classes at each of <see cref="Buses"/>.</summary>
    public FluidStation[] Stations { get; }

    public WeightTrial Equal { get; }

    /// <summary>The relative gain below which a step is not worth taking. A repeating day is known less exactly.</summary>
    public double LeastGain => Traffic.HasPeaks ? 1e-3 : 1e-5;

    /// <summary>A solve costs more with the buses, and a day also with the classes. A count, not a time, keeps it repeatable.</summary>
    public int MostSolves => Traffic.HasPeaks
        ? Math.Clamp(30_000 / (Network.Feeder.BusCount * (Network.IsUnbalanced ? 8 : 1) + 10 * Traffic.Arrivals.Count), 10, 400)
        : Math.Clamp(600_000 / Network.Feeder.BusCount, 60, 20_000);

    public int Solves { get; private set; }

    /// <summary>The outcome of some weights, scaled to a mean of 1; null if they give no steady state that can be relied on.</summary>
    public WeightTrial? Try(double[] weights, bool normalize = true)
    {
        double mean = normalize ? weights.Average() : 1;
        try
        {
            WeightTrial? trial = mean > 0 ? Solve([.. weights.Select(weight => weight / mean)]) : null;
            return trial is { Prediction.Report.Converged: true } ? trial : null;
        }
        catch (UnstableFeederException)
        {
            return null;
        }
    }

    public ChargingNetwork WithWeights(double[] weights) => Network.With(stations:
    [
        .. Buses.Select((bus, k) => (Network.StationAt(bus) ?? new Station(Stations[k].Bus)) with { Weight = weights[k] }),
        .. _others,
    ]);

    private WeightTrial Solve(double[] weights)
    {
        Solves++;
        return new WeightTrial(weights, _solver.Predict(WithWeights(weights), Traffic));
    }
}
