using EvAgents.Model.Fluid;

namespace EvAgents.Model.Planning;

/// <summary>
/// Suggests weights from the prices of a steady state (P5). A price says how much of the binding limits a kW uses at a bus,
/// so each station is given the rate that yields the most charged EVs for the power that it costs.
/// </summary>
internal sealed class PriceGuide
{
    private const int OptionsPerDecade = 12;

    // Weights from a thousandth to a thousand times the usual are enough to put one station before another.
    private const double WeightDecades = 3;

    private readonly WeightProblem _problem;
    private readonly double _alpha;
    private readonly Option[][] _options;

    public PriceGuide(WeightProblem problem)
    {
        _problem = problem;
        _alpha = problem.Network.Settings.Alpha;
        _options = [.. problem.Stations.Select(OptionsOf)];
    }

    /// <summary>The weights that use just less of the limits than now, and those that use just more.</summary>
    public IEnumerable<double[]> Suggest(WeightTrial now)
    {
        double[] prices = [.. _problem.Buses.Select(bus => now.Prediction.Buses[bus].Price)];
        double budget = _problem.Buses.Sum(bus => now.Prediction.Buses[bus].Price * now.Prediction.Buses[bus].EvKw);
        if (budget == 0)
        {
            return [];
        }

        // The worth of the whole budget in charged EVs, as a logarithm, by bisection.
        double centre = Math.Log(now.Prediction.ArrivalsPerHour);
        (double cheap, double dear) = (centre - 25, centre + 25);
        while (dear - cheap > 1e-7)
        {
            double middle = (cheap + dear) / 2;
            double spent = Choices(middle).Select((option, k) => prices[k] * option.PowerKw).Sum();
            (cheap, dear) = spent > budget ? (middle, dear) : (cheap, middle);
        }

        return [Weights(dear), Weights(cheap)];

        IEnumerable<Option> Choices(double logWorth) =>
            _options.Select((options, k) => BestAt(options, Math.Exp(logWorth) / budget * prices[k]));

        double[] Weights(double logWorth) =>
            [.. Choices(logWorth).Select((option, k) => prices[k] > 0 ? prices[k] * Math.Pow(option.OfferKw, _alpha) : now.Weights[k])];
    }

    private static Option BestAt(Option[] options, double costPerKw)
    {
        Option best = options[0];
        foreach (Option option in options)
        {
            best = option.ChargedPerHour - best.ChargedPerHour > costPerKw * (option.PowerKw - best.PowerKw) ? option : best;
        }

        return best;
    }

    private Option[] OptionsOf(FluidStation station)
    {
        double[] usualKw = [.. station.UsualOffersKw.DefaultIfEmpty(1)];
        double decades = Math.Min(WeightDecades, WeightDecades / _alpha);
        IEnumerable<double> spread = Enumerable.Range(0, (int)(2 * WeightDecades * OptionsPerDecade) + 1)
            .Select(k => usualKw.Min() * Math.Pow(10, decades * (k / (WeightDecades * OptionsPerDecade) - 1)));
        return [.. spread.Concat(usualKw).Order().Select(offerKw =>
        {
            ClassPrediction[] classes = station.Predict(offerKw);
            return new Option(
                offerKw, classes.Sum(each => each.PowerKw), classes.Sum(each => each.AdmittedPerHour * each.SuccessProbability));
        })];
    }

    private readonly record struct Option(double OfferKw, double PowerKw, double ChargedPerHour);
}
