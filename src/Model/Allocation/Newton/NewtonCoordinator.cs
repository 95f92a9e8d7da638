using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Newton;

/// <summary>The coordinator's part in the interior-point method: it chooses the step lengths and lowers the barrier.</summary>
internal sealed class NewtonCoordinator : ICoordinatorMethod
{
    // The error left after a full step is at most about that step's size, so this keeps every rate within 0.1 %.
    private const double ChangeTolerance = 3e-4;
    private const double GapTolerance = 1e-8;
    private const double StepShortfallTolerance = 0.1;

    private const double ColdBarrier = 0.3;
    private const double WarmBarrier = 1e-4;
    private const int MostWarmRounds = 20;

    // After a correction, the barrier starts in proportion to how far the budgets moved. While they are rough, a gap in proportion will do.
    private const double BarrierPerMismatch = 0.03;
    private const double RoughGapPerMismatch = 0.03;
    private const double LeastCorrectedBarrier = 1e-5;

    // With a limit on each phase, a barrier that falls faster than this after a short step makes the next one shorter still.
    private const double RoughReduction = 0.35;

    private const double StalledStep = 1e-6;
    private const int MostStalledRounds = 5;

    // Limits on different phases often hold back the same cars, and trade their multipliers. If the barrier has fallen too far by then,
    // they throw each other off it. The agents are then centred on this barrier, and it falls more gently.
    private const double RescueBarrier = 1e-4;
    private const double GentleReduction = 0.2;

    private double _primalStep, _dualStep;

    public int DefaultRounds => 200;

    public IEnumerable<Command> Rounds(SweepCoordinator coordinator, bool cold)
    {
        double barrier = cold ? ColdBarrier
            : coordinator.Mismatch > 0 ? Math.Min(ColdBarrier, Math.Max(LeastCorrectedBarrier, BarrierPerMismatch * coordinator.Mismatch))
            : WarmBarrier;
        double boldest = 0;
        yield return coordinator.Order(Pass.Start) with { Cold = cold, Barrier = barrier };
        for (int round = 1, stalledRounds = 0; ; round++)
        {
            coordinator.Spending = coordinator.Totals.Spending;
            yield return coordinator.Order(Pass.NewtonDirection) with { Barrier = barrier };

            // Stop short of where a slack or a multiplier would reach 0.
            Totals totals = coordinator.Totals;
            double reach = Math.Clamp(1 - barrier, 0.99, 0.9995);
            _primalStep = totals.PrimalShrink > reach ? reach / totals.PrimalShrink : 1;
            _dualStep = totals.DualShrink > reach ? reach / totals.DualShrink : 1;
            double step = Math.Min(_primalStep, _dualStep);
            double gap = Math.Max(barrier, totals.GapAfter(_primalStep, _dualStep) / Math.Max(totals.Limits, 1));

            double excess = Math.Max(gap / GapTolerance, (1 - step) / StepShortfallTolerance);
            bool closeEnough = coordinator.IsRough && gap < RoughGapPerMismatch * coordinator.Mismatch && step > 0.5;
            if (coordinator.EndRound(Math.Max(totals.Change, excess * ChangeTolerance), closeEnough ? double.MaxValue : ChangeTolerance)
                || !coordinator.HasRoundsLeft || (!cold && round >= MostWarmRounds))
            {
                yield break;
            }

            stalledRounds = step < StalledStep ? stalledRounds + 1 : 0;
            if (stalledRounds == MostStalledRounds)
            {
                coordinator.Status = SolveStatus.Stalled;
                yield break;
            }

            if (coordinator.IsUnbalanced && boldest == 0 && gap < RescueBarrier / 100 && step < 0.1 && totals.Change > 1)
            {
                (barrier, boldest) = (RescueBarrier, GentleReduction);
                yield return coordinator.Order(Pass.Start) with { Barrier = barrier };
                continue;
            }

            double least = coordinator.IsRough && step < 1 - StepShortfallTolerance ? RoughReduction : boldest;
            barrier = Math.Min(ColdBarrier, gap * Math.Max(least, Reduction(step, totals.Change, gap)));
            yield return Finish(coordinator.Order(Pass.NewtonLinearize)) with { Barrier = barrier };
        }
    }

    public Command Finish(Command commit) => commit with { PrimalStep = _primalStep, DualStep = _dualStep };

    // A short step calls for re-centring. After a full one that changed little, the barrier can fall a thousandfold.
    private static double Reduction(double step, double change, double gap)
    {
        double boldest = Math.Clamp(Math.Max(change, Math.Sqrt(gap)), 1e-3, 0.1);
        return Math.Clamp((1 - step) * (1 - step), boldest, 0.5);
    }
}
