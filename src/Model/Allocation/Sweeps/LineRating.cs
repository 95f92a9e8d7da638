using System.Runtime.CompilerServices;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>
/// An apparent-power limit L as a bound on active power: P ≤ √(L² − Q²). EVs only ever add to P, so this is the side of the
/// circle that they can reach, and unlike P² + Q² it is linear in what they control.
/// </summary>
/// <param name="MostP">The bound.</param>
/// <param name="Tilt">How fast the bound falls with Q.</param>
/// <param name="Curvature">The derivative of the tilt.</param>
internal readonly record struct LineRating(double MostP, double Tilt, double Curvature)
{
    // The circle turns vertical at Q = L, so its tangent takes over just before.
    private const double SteepestShare = 0.9999;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static LineRating At(double limit, double q)
    {
        double onCircle = Fast.Max(-SteepestShare * limit, Fast.Min(q, SteepestShare * limit));
        double mostP = Math.Sqrt(limit * limit - onCircle * onCircle);
        double tilt = onCircle / mostP;
        return new LineRating(mostP - tilt * (q - onCircle), tilt, q == onCircle ? (1 + tilt * tilt) / mostP : 0);
    }
}
