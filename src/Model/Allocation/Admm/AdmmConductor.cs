using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Admm;

/// <summary>The coordinator's part in ADMM: it lets the penalties settle, and decides when to stop.</summary>
internal sealed class AdmmConductor : IConductorMethod
{
    // ADMM converges for any fixed penalties. The growth fades as 1/round², so that theirs change by a finite factor in all.
    private const double FirstGrowth = 0.5;
    private const double FadingRounds = 150;
    private const int MostWarmRounds = 150;

    public int DefaultRounds => 2000;

    public IEnumerable<Command> Rounds(Conductor conductor, bool cold)
    {
        yield return conductor.Order(Pass.Start) with { Cold = cold };
        for (int round = 0; conductor.HasRoundsLeft && (cold || round < MostWarmRounds); round++)
        {
            conductor.Spending = conductor.Totals.Spending;
            double age = round / FadingRounds;
            yield return conductor.Order(Pass.AdmmRound) with { Factor = 1 + FirstGrowth / (1 + age * age) };
            if (conductor.EndRound(FirstOrderResidual.Of(conductor.Totals), FirstOrderResidual.Tolerance))
            {
                yield break;
            }
        }
    }
}
