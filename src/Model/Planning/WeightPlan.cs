using EvAgents.Model.Allocation;
using EvAgents.Model.Fluid;

namespace EvAgents.Model.Planning;

/// <summary>How the weights of a <see cref="WeightPlan"/> were found.</summary>
public enum WeightMethod
{
    /// <summary>A numerical search, on any feeder.</summary>
    Search,

    /// <summary>A knapsack problem: on a line, when every EV wants the same power.</summary>
    Knapsack,

    /// <summary>A convex program: on a line, when the desired power has a Pareto distribution.</summary>
    ParetoProgram,

    /// <summary>No limit binds, so all weights give the same and equal ones are kept.</summary>
    NothingBinds,
}

/// <summary>What is known about the weights of a <see cref="WeightPlan"/>.</summary>
public enum Optimality
{
    /// <summary>No station weights do better in the fluid model.</summary>
    Global,

    /// <summary>
    /// Changing one weight by 5 %, or to 0, gains less than 0.001 %, or 0.1 % of a repeating day. Very different weights
    /// may do better.
    /// </summary>
    Local,

    /// <summary>The search reached its limit of solves while it was still gaining.</summary>
    Unfinished,
}

/// <summary>Station weights that maximize the EVs that leave fully charged.</summary>
public sealed record WeightPlan
{
    internal WeightPlan()
    {
    }

    /// <summary>How they were found.</summary>
    public required WeightMethod Method { get; init; }

    /// <summary>How good they are known to be. They are never worse than equal weights, or than the network's own.</summary>
    public required Optimality Optimality { get; init; }

    /// <summary>The weight of each bus with arrivals, in the order of the traffic. Their mean is 1, and 0 means no power.</summary>
    public required IReadOnlyList<(string Bus, double Weight)> Weights { get; init; }

    /// <summary>The network with these as its stations' weights, under <see cref="Weighting.Equal"/>.</summary>
    public required ChargingNetwork Network { get; init; }

    /// <summary>The steady state under these weights.</summary>
    public required Prediction Prediction { get; init; }

    /// <summary>The steady state under equal weights.</summary>
    public required Prediction EqualWeights { get; init; }

    /// <summary>The steady states that were solved along the way.</summary>
    public required int Solves { get; init; }
}
