using EvAgents.Model.Allocation;

namespace EvAgents.Model.Fluid;

/// <summary>
/// A power curve with its true values but cautious slopes, for one solve. Where a curve levels off, its tangents can throw
/// Newton's method back and forth for ever. The chord to the rate last asked for, and at first the chord to 0, close in on the solution.
/// </summary>
internal sealed class SecantCurve(IPowerCurve curve) : IPowerCurve
{
    private const double DampingDecay = 0.88;

    private (double RateKw, double PowerKw) _last;
    private double _damping = 1;

    public (double PowerKw, double Slope) At(double rateKw)
    {
        (double powerKw, double slope) = curve.At(rateKw);
        double chord = Math.Abs(rateKw - _last.RateKw) > 1e-6 * rateKw ? (powerKw - _last.PowerKw) / (rateKw - _last.RateKw) : 0;
        _last = (rateKw, powerKw);
        _damping *= DampingDecay;
        return (powerKw, Math.Max(slope, Math.Max(chord, _damping * powerKw / rateKw)));
    }
}
