using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Admm;

/// <summary>The coordinator's part in ADMM: it lets the penalties settle, and decides when to stop.</summary>
internal sealed class AdmmCoordinator : ICoordinatorMethod
{
    // ADMM converges for any fixed penalties. The growth fades as 1/round², so that theirs change by a finite factor in all.
    private const double FirstGrowth = 0.5;
    private const double FadingRounds = 150;
    private const int MostWarmRounds = 150;

    public int DefaultRounds => 2000;

    public IEnumerable<Command> Rounds(SweepCoordinator coordinator, bool cold)
    {
        yield return coordinator.Order(Pass.Start) with { Cold = cold };
        for (int round = 0; coordinator.HasRoundsLeft && (cold || round < MostWarmRounds); round++)
        {
            coordinator.Spending = coordinator.Totals.Spending;
            double age = round / FadingRounds;
            yield return coordinator.Order(Pass.AdmmRound) with { Factor = 1 + FirstGrowth / (1 + age * age) };
            if (coordinator.EndRound(FirstOrderResidual.Of(coordinator.Totals), FirstOrderResidual.Tolerance))
            {
                yield break;
            }
        }
    }
}
