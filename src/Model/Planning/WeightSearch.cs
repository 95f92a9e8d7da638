namespace EvAgents.Model.Planning;

/// <summary>
/// Climbs towards better weights, and takes a step only if a solve confirms its gain. It needs no derivatives,
/// because success can jump with the rate.
/// </summary>
internal sealed class WeightSearch(WeightProblem problem, WeightTrial start)
{
    private static readonly double[] Strides = [1, 0.5, 0.2, 0.05];
    private static readonly double[] Factors = [16, 3, 1.4, 1.05];

    private readonly PriceGuide _guide = new(problem);

    public WeightTrial Best { get; private set; } = start;

    public bool HasSolvesLeft => problem.Solves < problem.MostSolves;

    public void Run()
    {
        while (HasSolvesLeft && FollowPrices())
        {
        }

        foreach (double factor in Factors)
        {
            while (MoveEachStation(factor))
            {
            }
        }
    }

    /// <summary>Moves to these weights if they are better, and returns whether they were.</summary>
    public bool Consider(double[] weights)
    {
        if (problem.Try(weights) is { } trial && trial.ChargedPerHour > Best.ChargedPerHour * (1 + problem.LeastGain))
        {
            Best = trial;
            return true;
        }

        return false;
    }

    // Moves every weight at once, all or part of the way to what the prices suggest.
    private bool FollowPrices()
    {
        WeightTrial from = Best;
        foreach (double[] suggested in _guide.Suggest(from))
        {
            foreach (double stride in Strides)
            {
                Consider([.. from.Weights.Zip(suggested, (now, goal) => Math.Pow(now, 1 - stride) * Math.Pow(goal, stride))]);
            }
        }

        return !ReferenceEquals(Best, from);
    }

    private bool MoveEachStation(double factor)
    {
        WeightTrial from = Best;
        for (int station = 0; station < problem.Buses.Length && HasSolvesLeft; station++)
        {
            _ = Best.Weights[station] == 0
                ? Consider(With(station, 1 / factor))
                : Scale(station, factor) || Scale(station, 1 / factor) || Consider(With(station, 0));
        }

        return !ReferenceEquals(Best, from);
    }

    private bool Scale(int station, double factor)
    {
        bool gained = false;
        while (HasSolvesLeft && Consider(With(station, Best.Weights[station] * factor)))
        {
            gained = true;
        }

        return gained;
    }

    private double[] With(int station, double weight) => [.. Best.Weights.Select((old, k) => k == station ? weight : old)];
}
