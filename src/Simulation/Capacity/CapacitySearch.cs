using EvAgents.Model.Planning;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace EvAgents.Simulation.Capacity;

/// <summary>
/// Corrects the fluid model's capacity by simulation (P7 of docs/reference/planning.md). Short trials bracket the target. Each further
/// one runs at the best estimate so far, and all those near it are pooled, so that little of the work is lost.
/// Traffic is measured as the logarithm of its factor.
/// </summary>
internal sealed class CapacitySearch
{
    /// <summary>The half-width that the search goes on to reach even on a large feeder.</summary>
    public const double AcceptableCi95 = 0.02;

    public const int MostParked = 50_000;

    private const double WantedCi95 = 0.01;

    // No finite run tells a higher success from 100 %.
    private const double HighestAim = 0.999;

    // See CapacityTrials.Work. The first takes about half a minute of processor time.
    private const double UsualWork = 2.5e7;
    private const double MostWork = 6e8;
    private const int MostTrials = 60;
    private const int UsualTrials = 10;
    private const int FewestRuns = 6;

    private const double FirstStep = 0.15;
    private const double LongestStep = 1.4;
    private const double Farthest = 5;
    private const double Narrowest = 0.002;
    private const double WidestPool = 0.25;
    private const double LeastSlope = 0.005;

    // Beyond these, more traffic is only turned away, and less leaves every EV alone at its station.
    private const double FullTurnedAway = 0.95;
    private const double LoneParked = 0.05;

    private readonly CapacityProblem _problem;
    private readonly CapacityTrials _trials;
    private readonly double _aim;

    // A trial whose success is this far from the aim is far enough to measure a slope against.
    private readonly double _margin;
    private double _expectedTrials = UsualTrials;
    private double _shown;

    private CapacitySearch(
        CapacityProblem problem, double intervalSeconds, int seed, Action<double>? progress, CancellationToken cancellation)
    {
        _problem = problem;
        _aim = Math.Min(problem.Target.SuccessProbability, HighestAim);
        _margin = Math.Min(0.03, Math.Min(_aim, 1 - _aim) / 2);
        _trials = new CapacityTrials(problem, intervalSeconds, seed, Report, cancellation);

        void Report(double share) => progress?.Invoke(
            _shown = Math.Max(_shown, (_trials!.Done.Count + share) / Math.Max(_expectedTrials, _trials.Done.Count + 1.5)));
    }

    /// <summary>Whether so many EVs are parked that runs would take very long. Chance then matters little to the whole feeder.</summary>
    public static bool IsTooLarge(CapacityPlan fluid) => fluid.Prediction.Classes.Sum(each => each.Parked) > MostParked;

    /// <summary>The capacity by simulation; null where chance cannot change the fluid model's answer, or there are too many EVs.</summary>
    public static CapacityEstimate? Correct(
        CapacityProblem problem,
        CapacityPlan fluid,
        double controlIntervalSeconds,
        int seed,
        Action<double>? progress = null,
        CancellationToken cancellation = default)
    {
        bool alwaysCharged = !problem.Target.CountsTurnedAway && problem.Counted.All(each => each.Type.Demand.StaysUntilCharged);
        bool nothingLimits = fluid is { Outcome: CapacityOutcome.Unlimited, Capacity.TurnedAway: < 1e-6 };
        if (fluid.Outcome == CapacityOutcome.Unreachable || alwaysCharged || nothingLimits || IsTooLarge(fluid))
        {
            return null;
        }

        var search = new CapacitySearch(problem, controlIntervalSeconds, seed, progress, cancellation);
        return fluid.Outcome == CapacityOutcome.Found
            ? search.From(Math.Log(fluid.Capacity.Factor), FirstStep)
            : search.From(Math.Log(fluid.Capacity.AdmittedPerHour / problem.ArrivalsPerHour), LongestStep / 2);
    }

    private CapacityEstimate From(double start, double step)
    {
        CapacityTrial last = _trials.Run(start), before = last;
        int way = Holds(last) ? 1 : -1;
        for (; Holds(last) == Holds(before); step = Math.Min(2 * step, LongestStep))
        {
            if (IsEnd(last, way) || Math.Abs(last.LogFactor - start) > Farthest)
            {
                return At(last, way > 0 ? CapacityOutcome.Unlimited : CapacityOutcome.Unreachable);
            }

            (before, last) = (last, _trials.Run(last.LogFactor + way * step));
        }

        (CapacityTrial holds, CapacityTrial fails) = way > 0 ? (before, last) : (last, before);
        while (Math.Min(holds.Success - _aim, _aim - fails.Success) > _margin || holds.Success - fails.Success > 0.3)
        {
            if (fails.LogFactor - holds.LogFactor < Narrowest)
            {
                return At(holds, CapacityOutcome.Found) with { Factors = (Math.Exp(holds.LogFactor), Math.Exp(fails.LogFactor)) };
            }

            CapacityTrial middle = _trials.Run(Between(holds, fails, leastShare: 0.25));
            (holds, fails) = Holds(middle) ? (middle, fails) : (holds, middle);
        }

        double estimate = Between(holds, fails, leastShare: 0);
        Widen(estimate, -1);
        Widen(estimate, 1);
        return Refine(estimate);
    }

    /// <summary>Makes sure of a trial on one side that differs enough from the aim to give a slope, if there is one to be had.</summary>
    private void Widen(double estimate, int way)
    {
        for (int attempt = 0; attempt < 3 && Anchor(estimate, way) is var anchor && !IsClear(anchor, way) && !IsEnd(anchor, way); attempt++)
        {
            double farthest = _trials.Done.Max(trial => way * (trial.LogFactor - estimate));
            _trials.Run(estimate + way * (farthest + Math.Clamp(farthest, FirstStep, LongestStep)));
        }
    }

    private CapacityEstimate Refine(double estimate)
    {
        double wanted = Math.Clamp((1 - _aim) / 4, WantedCi95 / 4, WantedCi95);
        while (true)
        {
            _trials.Run(estimate);
            (CapacityTrial lighter, CapacityTrial heavier) = (Anchor(estimate, -1), Anchor(estimate, 1));
            double slope = Math.Max(
                LeastSlope, (lighter.Success - heavier.Success) / Math.Max(Narrowest, heavier.LogFactor - lighter.LogFactor));
            CapacityTrial[] near =
                [.. _trials.Done.Where(each => Math.Abs(each.LogFactor - estimate) <= Math.Min(WidestPool, _margin / slope))];
            double centre = near.Average(trial => trial.LogFactor);

            // What each run would have given at the centre.
            double[] successes =
                [.. near.SelectMany(trial => trial.Runs, (trial, run) => run.Success + slope * (trial.LogFactor - centre))];
            double gap = near.Average(trial => trial.Success) - _aim;
            estimate = Math.Clamp(centre + gap / slope, lighter.LogFactor, heavier.LogFactor);

            // The slope is rough, so half of the last correction counts as doubt.
            double ci95 = HalfWidth(successes) + Math.Abs(gap) / 2;
            double goal = _trials.Work < UsualWork ? wanted : AcceptableCi95;
            _expectedTrials = Math.Min(MostTrials, _trials.Done.Count + near.Length * Math.Min(2, Math.Pow(ci95 / goal, 2) - 1));
            if ((ci95 <= goal && successes.Length >= FewestRuns) || _trials.Done.Count >= MostTrials || _trials.Work >= MostWork)
            {
                return successes.Length == 0 ? At(lighter, CapacityOutcome.Found) : At(near, estimate, _aim, ci95) with
                {
                    Factors = (Bound(lighter, -1), Bound(heavier, 1)),
                };
            }

            // Where the curve bends, one side is flatter than the slope across both.
            double Bound(CapacityTrial anchor, int way) => Math.Exp(way * (_aim - anchor.Success) is var off && off >= ci95
                ? estimate + way * ci95 * Math.Max(1 / slope, Math.Abs(anchor.LogFactor - estimate) / off)
                : way * double.PositiveInfinity);
        }
    }

    private static double HalfWidth(double[] values) => values.Length < 2
        ? 1
        : StudentT.InvCDF(0, 1, values.Length - 1, 0.975) * values.StandardDeviation() / Math.Sqrt(values.Length);

    private static bool IsEnd(CapacityTrial trial, int way) =>
        way > 0 ? trial.TurnedAway > FullTurnedAway : trial.Runs is [var run, ..] && run.Counted.Parked < LoneParked;

    private bool Holds(CapacityTrial trial) => trial.Success >= _aim;

    private bool IsClear(CapacityTrial trial, int way) => way * (_aim - trial.Success) >= _margin;

    /// <summary>The nearest trial on one side that is clear of the aim, or else the farthest.</summary>
    private CapacityTrial Anchor(double estimate, int way)
    {
        CapacityTrial[] outwards = [.. _trials.Done.OrderBy(trial => way * trial.LogFactor)];
        return Array.Find(outwards, trial => way * (trial.LogFactor - estimate) > 0 && IsClear(trial, way)) ?? outwards[^1];
    }

    private double Between(CapacityTrial holds, CapacityTrial fails, double leastShare) => double.Lerp(
        holds.LogFactor, fails.LogFactor, Math.Clamp((holds.Success - _aim) / (holds.Success - fails.Success), leastShare, 1 - leastShare));

    private CapacityEstimate At(CapacityTrial trial, CapacityOutcome outcome)
    {
        double ci95 = Math.Sqrt(trial.Runs.Sum(run => Math.Pow(run.Counted.SuccessCi95 ?? 1, 2))) / trial.Runs.Count;
        return At([trial], trial.LogFactor, trial.Success, ci95) with { Outcome = outcome };
    }

    private CapacityEstimate At(CapacityTrial[] trials, double logFactor, double success, double ci95) => new()
    {
        Outcome = CapacityOutcome.Found,
        Capacity = Point(logFactor, trials.Average(trial => trial.TurnedAway), success),
        SuccessCi95 = ci95,
        Factors = (0, double.PositiveInfinity),
        Runs = [.. trials.SelectMany(trial => trial.Runs)],
        Tried =
            [.. _trials.Done.OrderBy(trial => trial.LogFactor).Select(trial => Point(trial.LogFactor, trial.TurnedAway, trial.Success))],
    };

    private CapacityPoint Point(double logFactor, double turnedAway, double success)
    {
        double arrivals = Math.Exp(logFactor) * _problem.ArrivalsPerHour;
        return new CapacityPoint(Math.Exp(logFactor), arrivals, (1 - turnedAway) * arrivals, success);
    }
}
