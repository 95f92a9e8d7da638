using EvAgents.Model.Allocation;

namespace EvAgents.Model.Fluid.Daily;

/// <summary>
/// The mean power of a class during one step, at any rate (F24). Its parcels are sorted into bands by the rate that would just fill
/// them. The curve is exact between bands, and smooth and concave within them, as the solver needs it.
/// </summary>
internal sealed class StepCurve : IPowerCurve
{
    // The leading bits of a double are a logarithm: these cut each doubling into 16 bands.
    private const int BandShift = 48;
    private const double LeastMeanPlace = 0.02;

    private readonly double _topKw;
    private readonly long _lowestBits;

    // By band: the EVs that it fills, what they then draw, and at its lower edge the curve's value and slope.
    private readonly (double Evs, double Kw, double EdgeKw, double EdgeSlope)[] _bands;

    /// <param name="lowKw">Rates below this are not told apart.</param>
    /// <param name="topKw">The highest rate that will be asked for.</param>
    public StepCurve(double lowKw, double topKw)
    {
        _topKw = topKw;
        _lowestBits = BitConverter.DoubleToInt64Bits(lowKw / topKw) >> BandShift;
        _bands = new (double, double, double, double)[BandOf(topKw) + 1];
    }

    /// <summary>The rate beyond which the class draws no more, or else the highest; 0 without EVs.</summary>
    public double SufficientKw { get; private set; }

    public void Fit(ReadOnlySpan<Parcel> parcels)
    {
        Array.Clear(_bands);
        foreach (ref readonly Parcel parcel in parcels)
        {
            double hours = parcel.HoursInStep;
            ref var band = ref _bands[BandOf(parcel.Kwh / hours)];
            band.Evs += parcel.Evs * hours * (1 / RepeatingDay.StepHours);
            band.Kw += parcel.Evs * parcel.Kwh * (1 / RepeatingDay.StepHours);
        }

        SufficientKw = 0;
        double slope = 0;
        for (int band = _bands.Length - 1; band >= 0; band--)
        {
            _bands[band].EdgeSlope = slope += _bands[band].Evs;
            SufficientKw = SufficientKw == 0 && slope > 0 ? Math.Min(_topKw, Edge(band + 1)) : SufficientKw;
        }

        for (int band = 0; band + 1 < _bands.Length; band++)
        {
            _bands[band + 1].EdgeKw =
                _bands[band].EdgeKw + (Edge(band + 1) - Edge(band)) * (_bands[band + 1].EdgeSlope + _bands[band].Evs * MeanPlace(band));
        }
    }

    public (double PowerKw, double Slope) At(double rateKw)
    {
        int band = BandOf(rateKw);
        (double evs, _, double edgeKw, double edgeSlope) = _bands[band];
        double beyondKw = rateKw - Edge(band);
        if (evs == 0 || band == _bands.Length - 1)
        {
            return (edgeKw + beyondKw * edgeSlope, edgeSlope);
        }

        // The share of the band that is not yet full falls as a power of the distance to its end, and has the right mean.
        (double widthKw, double place, double others) = (Edge(band + 1) - Edge(band), MeanPlace(band), _bands[band + 1].EdgeSlope);
        double left = Math.Max(0, 1 - beyondKw / widthKw);
        double unfilled = Math.Pow(left, 1 / place - 1);
        return (edgeKw + beyondKw * others + evs * widthKw * place * (1 - left * unfilled), others + evs * unfilled);
    }

    private int BandOf(double rateKw) =>
        (int)Math.Max(0, (BitConverter.DoubleToInt64Bits(double.MinNative(rateKw / _topKw, 1)) >> BandShift) - _lowestBits);

    private double Edge(int band) => band == 0 ? 0 : _topKw * BitConverter.Int64BitsToDouble((_lowestBits + band) << BandShift);

    /// <summary>Where in a band its EVs' mean rate lies, from 0 to 1.</summary>
    private double MeanPlace(int band) => _bands[band].Evs == 0 ? 0 : Math.Clamp(
        (_bands[band].Kw / _bands[band].Evs - Edge(band)) / (Edge(band + 1) - Edge(band)), LeastMeanPlace, 1 - LeastMeanPlace);
}
