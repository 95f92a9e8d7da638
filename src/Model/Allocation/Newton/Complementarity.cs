using System.Runtime.CompilerServices;

namespace EvAgents.Model.Allocation.Newton;

/// <summary>
/// The interior-point condition on a limit or a cap: slack times multiplier equals the barrier, which falls towards 0.
/// Here the slack is a share of its range, and the multiplier a share of its natural size.
/// </summary>
internal static class Complementarity
{
    /// <summary>A smaller slack would drown in rounding, so a limit's target stops falling there.</summary>
    public const double LeastSlack = 1e-10;

    /// <summary>
    /// The pair whose product is the barrier, and whose difference is the given one.
    /// The difference says whether the limit binds and how firmly.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Slack, double Multiplier) Centre(double slackMinusMultiplier, double barrier)
    {
        double half = slackMinusMultiplier / 2;
        double larger = Math.Abs(half) + Math.Sqrt(half * half + barrier);
        double smaller = barrier / larger;
        return half > 0 ? (larger, smaller) : (smaller, larger);
    }
}
