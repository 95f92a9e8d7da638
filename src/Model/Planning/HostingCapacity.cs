using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;

namespace EvAgents.Model.Planning;

/// <summary>
/// Finds the largest multiple of the arrival rates at which the steady state meets a target (P6 of docs/reference/planning.md).
/// </summary>
public sealed class HostingCapacity
{
    // The search spans this factor either way from the given traffic, and from one EV an hour.
    private const double Widest = 1 << 20;

    // About as many solves bracket the target, which only the progress report needs to know.
    private const int BracketingSolves = 5;

    private static readonly Effort AtOnePoint = new(Growth: 2, Precision: 1e-6, LeastPrecision: 1e-3, CurvePoints: 16);

    // A repeating day costs a hundred solves or more, and is known less exactly.
    private static readonly Effort OverTheDay = new(Growth: 4, Precision: 1e-3, LeastPrecision: 1e-3, CurvePoints: 8);

    private readonly CapacityProblem _problem;
    private readonly InvariantPoint _solver;
    private readonly Effort _effort;

    internal HostingCapacity(CapacityProblem problem, CancellationToken cancellation = default)
    {
        _problem = problem;
        _solver = new InvariantPoint(problem.Admission, cancellation: cancellation);
        _effort = problem.HasPeaks ? OverTheDay : AtOnePoint;
    }

    /// <summary>
    /// Scales the arrival rates, keeping their mix, until the target just holds in the fluid model. A bus where nothing arrives yet gets
    /// the feeder's mix, and a factor of 1 is then the traffic of an average station.
    /// </summary>
    /// <exception cref="InvalidInputException">The target is out of range, nothing arrives, or the feeder is unstable anyhow.</exception>
    public static CapacityPlan Find(ChargingNetwork network, Traffic traffic, CapacityTarget target, Admission admission = Admission.Erlang)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(traffic);
        ArgumentNullException.ThrowIfNull(target);
        var search = new HostingCapacity(new CapacityProblem(network, traffic, target, admission));
        CapacityPlan plan = search.Find();
        return plan with { Curve = search.CurveAround(plan.Outcome, plan.Capacity.Factor) };
    }

    /// <summary>Success at rising traffic, to well beyond a capacity and the present traffic.</summary>
    internal CapacityPoint[] CurveAround(CapacityOutcome outcome, double factor, Action<double>? progress = null)
    {
        double lastFactor = outcome == CapacityOutcome.Found ? Math.Max(2 * factor, Math.Min(1.25, 8 * factor)) : 4;
        return [.. Enumerable.Range(1, _effort.CurvePoints).Select(k =>
        {
            progress?.Invoke((k - 1.0) / _effort.CurvePoints);
            return Solve(lastFactor * k / _effort.CurvePoints);
        }).Where(probe => probe.Converged).Select(probe => probe.Point)];
    }

    /// <summary>The plan without its curve, since a simulation may yet move the capacity.</summary>
    internal CapacityPlan Find(Action<double>? progress = null)
    {
        int solves = 1;
        Probe first = Solve(1);
        (Probe? holds, Probe? fails) = first.Holds ? (first, (Probe?)null) : (null, first);
        Probe? surelyFails = first.Converged ? fails : null;
        while (NextFactor(holds?.Point.Factor, fails?.Point.Factor) is { } factor)
        {
            progress?.Invoke(Math.Min(1, solves++ / (BracketingSolves - Math.Log2(_effort.Precision))));
            Probe probe = Solve(factor);
            (holds, fails) = probe.Holds ? (probe, fails) : (holds, probe);
            surelyFails = probe is { Holds: false, Converged: true } ? probe : surelyFails;
        }

        Probe at = holds ?? fails!;
        Probe beyond = surelyFails ?? fails ?? holds!;
        CapacityOutcome outcome =
            holds is null ? CapacityOutcome.Unreachable : fails is null ? CapacityOutcome.Unlimited : CapacityOutcome.Found;
        return new CapacityPlan
        {
            Outcome = outcome,
            Capacity = at.Point,
            Present = _problem.IsNewStation ? new CapacityPoint(0, 0, 0, 1) : first.Point,
            Prediction = at.Prediction ?? throw at.Instability!,
            BindingLimits = [.. (beyond.Instability?.Limits ?? beyond.Prediction!.BindingLimits).Where(_problem.HoldsBack)],
            Curve = [],
            Converged = first.Converged && beyond.Converged && beyond.Point.Factor <= at.Point.Factor * (1 + _effort.LeastPrecision),
        };
    }

    // Grows or shrinks until the target is bracketed, then bisects: success can jump, which rules out faster root finders.
    private double? NextFactor(double? holds, double? fails) => (holds, fails) switch
    {
        ({ } low, { } high) => high - low > _effort.Precision * low ? (low + high) / 2 : null,
        ({ } low, null) when low * Math.Min(1, _problem.ArrivalsPerHour) < Widest => _effort.Growth * low,
        (null, { } high) when high * Math.Max(1, _problem.ArrivalsPerHour) > 1 / Widest => high / _effort.Growth,
        _ => null,
    };

    private Probe Solve(double factor)
    {
        double arrivals = factor * _problem.ArrivalsPerHour;
        try
        {
            Prediction prediction = _solver.Predict(_problem.Network, _problem.TrafficAt(factor));
            Prediction counted = prediction with { Classes = [.. prediction.Classes.Where(each => _problem.Counts(each.Bus))] };
            double success = _problem.Target.CountsTurnedAway ? counted.ChargedPerHour / arrivals : counted.SuccessProbability;
            return new Probe(new CapacityPoint(factor, arrivals, counted.AdmittedPerHour, success), prediction, null)
            {
                // The search ends where the price jumps, which is the hardest place to solve. In doubt it errs low.
                Holds = prediction.Report.Converged && success >= _problem.Target.SuccessProbability * (1 - 1e-12),
            };
        }
        catch (UnstableFeederException instability)
        {
            return new Probe(new CapacityPoint(factor, arrivals, arrivals, 0), null, instability);
        }
    }

    private sealed record Effort(double Growth, double Precision, double LeastPrecision, int CurvePoints);

    private sealed record Probe(CapacityPoint Point, Prediction? Prediction, UnstableFeederException? Instability)
    {
        public bool Holds { get; init; }

        public bool Converged => Prediction?.Report.Converged ?? true;
    }
}
