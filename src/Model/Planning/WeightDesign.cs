using System.Globalization;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;

namespace EvAgents.Model.Planning;

/// <summary>
/// Chooses the stations' weights so that the most EVs leave fully charged, by the fluid model. See docs/reference/planning.md.
/// </summary>
public static class WeightDesign
{
    /// <summary>Finds the weights, exactly on a line where that is possible and by a search elsewhere. The types keep theirs.</summary>
    /// <exception cref="InvalidInputException">There are no arrivals, a bus is unknown, or the feeder is unstable.</exception>
    public static WeightPlan Optimize(
        ChargingNetwork network, Traffic traffic, Admission admission = Admission.Erlang, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(traffic);
        var problem = new WeightProblem(network, traffic, admission, cancellation);
        WeightTrial equal = problem.Equal;
        if (LineWeights.Solve(problem) is var (method, weights) && problem.Try(weights) is { } exact)
        {
            return Plan(problem, exact, method, Optimality.Global);
        }

        if (equal.Prediction.BindingLimits.Count == 0)
        {
            return Plan(problem, equal, WeightMethod.NothingBinds, Optimality.Global);
        }

        var search = new WeightSearch(problem, equal);
        search.Run();
        if (search.Consider([.. problem.Buses.Select(network.BusWeight)]))
        {
            search.Run();
        }

        return Plan(problem, search.Best, WeightMethod.Search, search.HasSolvesLeft ? Optimality.Local : Optimality.Unfinished);
    }

    private static WeightPlan Plan(WeightProblem problem, WeightTrial found, WeightMethod method, Optimality optimality)
    {
        // People will read and edit these, so they are rounded unless that costs something.
        WeightTrial? rounded = problem.Try([.. found.Weights.Select(ToSixDigits)], normalize: false);
        WeightTrial best = rounded?.ChargedPerHour >= found.ChargedPerHour * (1 - problem.LeastGain) ? rounded : found;
        best = best.ChargedPerHour >= problem.Equal.ChargedPerHour ? best : problem.Equal;
        return new WeightPlan
        {
            Method = method,
            Optimality = optimality,
            Weights = [.. problem.Buses.Select(bus => problem.Network.Feeder.BusIds[bus]).Zip(best.Weights)],
            Network = problem.WithWeights(best.Weights),
            Prediction = best.Prediction,
            EqualWeights = problem.Equal.Prediction,
            Solves = problem.Solves,
        };
    }

    private static double ToSixDigits(double value) =>
        double.Parse(value.ToString("G6", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
