using MathNet.Numerics.Distributions;

namespace EvAgents.Simulation.Engine;

/// <summary>Estimates from one long run, cut into batches that are nearly independent.</summary>
internal sealed class BatchMeans(IReadOnlyList<double> edges)
{
    private const double HighestCorrelation = 0.8;

    // The exact 95 % bound on a probability after n trials without the event is about this over n.
    private const double RuleOfThree = 3;

    private readonly double[] _hours = [.. edges.Zip(edges.Skip(1), (start, end) => end - start)];
    private readonly double _studentT = edges.Count > 2 ? StudentT.InvCDF(0, 1, edges.Count - 2, 0.975) : 0;

    public ChargingStatistics Summarize(IReadOnlyCollection<ClassTally> classes)
    {
        BatchTotals[] batches = Merge(classes);
        BatchTotals all = BatchTotals.Sum(batches);
        double hours = _hours.Sum();
        bool anyLeft = all.Departures > 0;
        return new ChargingStatistics
        {
            Arrivals = all.Arrivals,
            Blocked = all.Blocked,
            Departures = all.Departures,
            AdmittedPerHour = (all.Arrivals - all.Blocked) / hours,
            Parked = all.ParkedHours / hours,
            Uncharged = all.UnchargedHours / hours,
            UnchargedCi95 = HalfWidth([.. batches.Select(batch => batch.UnchargedHours)], _hours),
            SuccessProbability = anyLeft ? (double)all.Successes / all.Departures : null,
            SuccessCi95 = anyLeft ? SuccessHalfWidth(batches, all.Departures) : null,
            EnergyKwh = all.DeliveredKwh,
            ReceivedKwh = all.ReceivedKwh,
            RateKw = all.UnchargedHours > 0 ? all.DeliveredKwh / all.UnchargedHours : 0,
            EnergyShare = all.WantedKwh > 0 ? all.ReceivedKwh / all.WantedKwh : null,
            FairnessIndex = all.SquaredShares > 0 ? all.Shares * all.Shares / (all.Departures * all.SquaredShares) : null,
        };
    }

    /// <summary>The correlation of the uncharged EVs between one batch and the next. It is high while their number drifts.</summary>
    public double Correlation(IReadOnlyCollection<ClassTally> classes) =>
        Correlation(Residuals([.. Merge(classes).Select(batch => batch.UnchargedHours)], _hours));

    private BatchTotals[] Merge(IReadOnlyCollection<ClassTally> classes) =>
        [.. _hours.Select((_, batch) => BatchTotals.Sum(classes.Select(tally => tally.Batches[batch])))];

    private double SuccessHalfWidth(BatchTotals[] batches, long departures) => batches.Length == 1 ? 0 : Math.Min(1, Math.Max(
        RuleOfThree / departures,
        HalfWidth([.. batches.Select(batch => (double)batch.Successes)], [.. batches.Select(batch => (double)batch.Departures)])));

    /// <summary>For the ratio Σ amounts / Σ sizes, widened as for an AR(1) process by what correlation is left between batches.</summary>
    private double HalfWidth(double[] amounts, double[] sizes)
    {
        int count = amounts.Length;
        if (count == 1)
        {
            return 0;
        }

        double[] residuals = Residuals(amounts, sizes);
        double correlation = Math.Clamp(Correlation(residuals), 0, HighestCorrelation);
        double variance = residuals.Sum(residual => residual * residual) * count / (count - 1) * (1 + correlation) / (1 - correlation);
        return _studentT * Math.Sqrt(variance) / sizes.Sum();
    }

    private static double[] Residuals(double[] amounts, double[] sizes)
    {
        double ratio = amounts.Sum() / sizes.Sum();
        return [.. amounts.Zip(sizes, (amount, size) => amount - ratio * size)];
    }

    private static double Correlation(double[] residuals)
    {
        double squares = residuals.Sum(residual => residual * residual);
        return squares > 0 ? residuals.Zip(residuals.Skip(1), (one, next) => one * next).Sum() / squares : 0;
    }
}
