using System.Runtime.CompilerServices;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>What an EV wants, in per unit. Its marginal utility at rate p is Weight·p^(−α).</summary>
/// <param name="Weight">The vehicle's weight times its bus's.</param>
/// <param name="Cap">The highest rate; may be infinite.</param>
/// <param name="Count">See <see cref="Vehicle.Count"/>.</param>
/// <param name="Curve">See <see cref="Vehicle.PowerCurve"/>.</param>
internal readonly record struct EvDemand(double Weight, double Cap, double Count, IPowerCurve? Curve = null)
{
    // A rate or a number of EVs below these is nothing, and would only strain the arithmetic.
    private const double LeastCap = 1e-15;
    private const double LeastCount = 1e-15;

    public bool WantsPower => Weight > 0 && Cap > LeastCap && Count > LeastCount;

    public static EvDemand Of(Vehicle vehicle, double busWeight) =>
        new(vehicle.Weight * busWeight, PerUnit.FromKilo(vehicle.MaxKw), vehicle.Count, vehicle.PowerCurve);

    /// <summary>A granted rate in kW. One at the cap gives the vehicle's own figure, whatever the change of units rounds to.</summary>
    public static double ToKw(double rate, double maxKw) => rate >= PerUnit.FromKilo(maxKw) ? maxKw : Math.Min(PerUnit.ToKilo(rate), maxKw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double MarginalUtility(double rate, double alpha) => alpha == 1 ? Weight / rate : Weight * Math.Pow(rate, -alpha);

    /// <summary>The rate that the EV would choose at a price.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double RateAt(double price, double alpha) =>
        price > 0 ? Fast.Min(Cap, alpha == 1 ? Weight / price : Math.Pow(Weight / price, 1 / alpha)) : Cap;

    /// <summary>The power drawn at a rate, and its derivative by the rate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Load, double Slope) LoadAt(double rate) => Curve is null ? (Count * rate, Count) : OnCurve(Curve, rate);

    private static (double Load, double Slope) OnCurve(IPowerCurve curve, double rate)
    {
        (double powerKw, double slope) = curve.At(PerUnit.ToKilo(rate));
        return (PerUnit.FromKilo(powerKw), slope);
    }
}
