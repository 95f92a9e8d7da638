using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation;

/// <summary>How the agents find the fair allocation. All methods aim at the same optimum.</summary>
public enum AllocationMethod
{
    /// <summary>Second-order steps on the multipliers (a primal-dual interior-point method). Tens of rounds.</summary>
    Newton,

    /// <summary>The alternating direction method of multipliers. Hundreds of rounds.</summary>
    Admm,

    /// <summary>Dual decomposition. The simplest, and slow on large feeders.</summary>
    Dual,
}

/// <summary>The part of an EV's weight that follows from where it is on the feeder.</summary>
public enum Weighting
{
    /// <summary>The same everywhere, so EVs far from the substation charge more slowly when the voltage limit binds.</summary>
    Equal,

    /// <summary>The resistance from the substation, which gives every EV on a line the same rate.</summary>
    PathResistance,
}

/// <summary>What the agents optimize, and how.</summary>
public sealed record AllocationSettings
{
    /// <summary>The model of the feeder whose limits are kept.</summary>
    public PowerFlowModel PowerFlow { get; init; } = PowerFlowModel.Ac;

    /// <summary>The method that the agents run.</summary>
    public AllocationMethod Method { get; init; } = AllocationMethod.Newton;

    /// <summary>
    /// An EV's marginal utility is weight · kW^(−α), with α from 0.25 to 8. At 1 this is proportional fairness;
    /// higher values even out the rates and lower ones favour total power.
    /// </summary>
    public double Alpha { get; init; } = 1;

    /// <summary>The part of each weight that follows from the EV's bus.</summary>
    public Weighting Weighting { get; init; } = Weighting.Equal;

    /// <summary>The rounds after which a solve settles for safe rates; null for a number that suits the method.</summary>
    public int? MaxRounds { get; init; }

    internal const double LowestAlpha = 0.25;

    internal const double HighestAlpha = 8;
}
