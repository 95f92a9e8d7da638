using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using MathNet.Numerics.RootFinding;

namespace EvAgents.Model.Planning;

/// <summary>
/// The exact weights on a line with one type of EV. There is one limit, so the best rate for each station can be chosen
/// directly, and the weights that bring those rates about follow (P2).
/// </summary>
internal static class LineWeights
{
    /// <summary>Null where no exact method applies, or where the line can give every EV all that it wants.</summary>
    public static (WeightMethod Method, double[] Weights)? Solve(WeightProblem problem)
    {
        ChargingNetwork network = InvariantPoint.AtMeanLoad(problem.Network, problem.Traffic);
        if (problem.Traffic.HasPeaks
            || problem.Traffic.Arrivals.Where(each => each.MeanPerHour > 0).Select(each => each.Type).Distinct().ToArray() is not [var type]
            || type.Weight == 0 || DesiredKw(type.Demand) is not { } desired || LineFormulas.WhyNot(network) is not null)
        {
            return null;
        }

        var line = new LineFormulas(network);
        double[] mostKw = [.. problem.Buses.Select(line.MostKw)];
        double[] admitted =
            [.. problem.Equal.Prediction.Classes.Where(each => each.ArrivalsPerHour > 0).Select(each => each.AdmittedPerHour)];

        // The share of the limit that a station uses for each kW that its parked EVs draw on average.
        double[] usage = [.. admitted.Select((perHour, k) => perHour * type.Demand.MeanParkingHours / mostKw[k])];
        double wantedKw = double.IsFinite(type.MaxKw) ? desired.LimitedMean(type.MaxKw) : desired.Mean;
        if (mostKw.Any(double.IsInfinity) || usage.Sum() * wantedKw <= 1)
        {
            return null;
        }

        (WeightMethod method, double[]? ratesKw) = desired switch
        {
            ParetoDistribution pareto => (WeightMethod.ParetoProgram, ParetoRates(pareto, type.MaxKw, mostKw, usage)),
            { Atoms: [var only] } when only.Value <= type.MaxKw => (WeightMethod.Knapsack, KnapsackRates(only.Value, admitted, usage)),
            _ => default,
        };
        double highestKw = ratesKw?.Max() ?? 0;
        return ratesKw is null
            ? null
            : (method, [.. ratesKw.Select((kw, k) => Math.Pow(kw / highestKw, network.Settings.Alpha) / mostKw[k])]);
    }

    private static Distribution? DesiredKw(ChargingDemand demand) => demand switch
    {
        DesiredPowerDemand tied => tied.DesiredKw,
        IndependentDemand { EnergyKwh: FixedDistribution kwh, ParkingHours: FixedDistribution hours } =>
            new FixedDistribution(kwh.Value / hours.Value),
        _ => null,
    };

    /// <summary>Each station gets the desired power or nothing (P3).</summary>
    private static double[]? KnapsackRates(double desiredKw, double[] admitted, double[] usage) =>
        Knapsack.Choose(admitted, [.. usage.Select(share => share * desiredKw)], capacity: 1) is { } chosen && chosen.Contains(true)
            ? [.. chosen.Select(served => served ? desiredKw : 0)]
            : null;

    /// <summary>At the optimum, rate + scale is one multiple of each station's <see cref="LineFormulas.MostKw"/> (P4).</summary>
    private static double[]? ParetoRates(ParetoDistribution desired, double maxKw, double[] mostKw, double[] usage)
    {
        const double Widest = 300;
        double lowest = Math.Log(desired.Scale / mostKw.Max());
        return Bisection.TryFindRoot(Excess, lowest, lowest + Widest, 1e-11, maxIterations: 200, out double root) ? Rates(root) : null;

        double[] Rates(double logMultiple) => [.. mostKw.Select(kw => Math.Clamp(Math.Exp(logMultiple) * kw - desired.Scale, 0, maxKw))];

        double Excess(double logMultiple) => Rates(logMultiple).Select((kw, k) => usage[k] * desired.LimitedMean(kw)).Sum() - 1;
    }
}
