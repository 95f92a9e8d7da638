namespace EvAgents.Model.Fluid.Responses;

/// <summary>
/// Interpolates a smooth but costly response: cubic Hermite pieces of ln(energy) against ln(rate), worked out when first needed.
/// All the classes of a type ask for much the same rates, round after round.
/// </summary>
internal sealed class TabulatedResponse(RateResponse exact, double cellWidth) : RateResponse
{
    private readonly Dictionary<int, (double LogKwh, double Rise)> _knots = [];

    public override double SufficientKw => exact.SufficientKw;

    public override (double Kwh, double Slope) Energy(double rateKw)
    {
        double position = Math.Log(rateKw) / cellWidth;
        int cell = (int)Math.Floor(position);
        double t = position - cell;
        (double left, double leftRise) = Knot(cell);
        (double right, double rightRise) = Knot(cell + 1);
        double square = 3 * (right - left) - 2 * leftRise - rightRise;
        double cube = leftRise + rightRise - 2 * (right - left);
        double kwh = Math.Exp(left + t * (leftRise + t * (square + t * cube)));
        double rise = leftRise + t * (2 * square + 3 * t * cube);
        return (kwh, Math.Max(0, rise) * kwh / (cellWidth * rateKw));
    }

    public override double Success(double rateKw) => exact.Success(rateKw);

    private (double LogKwh, double Rise) Knot(int index)
    {
        if (!_knots.TryGetValue(index, out (double LogKwh, double Rise) knot))
        {
            double rateKw = Math.Exp(index * cellWidth);
            (double kwh, double slope) = exact.Energy(rateKw);
            _knots[index] = knot = (Math.Log(kwh), cellWidth * slope * rateKw / kwh);
        }

        return knot;
    }
}
