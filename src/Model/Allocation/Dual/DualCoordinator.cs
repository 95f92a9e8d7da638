using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Dual;

/// <summary>
/// The coordinator's part in dual decomposition. It alternates prices and multipliers, lets momentum build while the
/// multipliers keep moving the right way, and damps the agents if they swing without getting closer.
/// </summary>
internal sealed class DualCoordinator : ICoordinatorMethod
{
    // Under AC, usage grows faster than load, so the full correction would overshoot.
    private const double MultiplierGain = 0.6;
    private const int SwingsBeforeDamping = 5;
    private const double Damping = 0.7;
    private const double LeastGain = 0.02;
    private const double SwingChange = 0.1;

    public int DefaultRounds => 10_000;

    public IEnumerable<Command> Rounds(SweepCoordinator coordinator, bool cold)
    {
        int steadyRounds = 0;
        int swings = 0;
        double gain = 1;
        double best = double.MaxValue;
        double last = double.MaxValue;
        yield return coordinator.Order(Pass.Start) with { Cold = cold, PrimalStep = gain };
        while (true)
        {
            Totals totals = coordinator.Totals;
            coordinator.Spending = totals.Spending;
            double momentum = Math.Max(0, steadyRounds - 1.0) / (steadyRounds + 2);
            yield return coordinator.Order(Pass.DualMultipliers) with { DualStep = gain * MultiplierGain, Factor = momentum };
            totals.Add(coordinator.Totals);
            if (coordinator.EndRound(FirstOrderResidual.Of(totals), FirstOrderResidual.Tolerance) || !coordinator.HasRoundsLeft)
            {
                yield break;
            }

            // (A14) The gap's slope along the multipliers' last move turns positive once they have overshot.
            // With heavy losses, the loads and the prices of loss can also swing by themselves.
            double distance = totals.Gap / totals.Spending + totals.Overuse;
            bool overshot = totals.GapByDual > 0 || (distance > last && totals.Change > SwingChange * gain);
            steadyRounds = overshot ? 0 : steadyRounds + 1;
            last = distance;
            if (distance < 0.99 * best)
            {
                best = distance;
                swings = 0;
            }
            else if (overshot)
            {
                swings++;
            }

            if (swings == SwingsBeforeDamping)
            {
                gain = Math.Max(LeastGain, gain * Damping);
                swings = 0;
                best = double.MaxValue;
            }

            yield return coordinator.Order(Pass.DualPrices) with { PrimalStep = gain };
        }
    }
}
