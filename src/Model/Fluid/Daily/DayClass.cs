using System.Runtime.InteropServices;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid.Daily;

/// <summary>The EVs of one class on one connection, from step to step: the uncharged ones as parcels, and the day's totals.</summary>
internal sealed class DayClass
{
    private const int Steps = RepeatingDay.StepsPerDay;
    private const double StepHours = RepeatingDay.StepHours;

    // The curve tells rates apart from this share of the usual one up to this multiple.
    private const double LowestShare = 1.0 / 256;
    private const double HighestFactor = 16_384;

    // A rate that meets a desired power exactly must not fail by the solver's tolerance.
    private const double JumpMargin = 1 + 1e-6;

    private readonly FluidType _type;
    private readonly Cohorts _cohorts;
    private readonly StepCurve _curve;
    private readonly List<Parcel> _waiting = [];
    private readonly double[] _admitted = new double[Steps];
    private (double Evs, double Kwh) _atMidnight;
    private (double Charged, double Failed, double UnchargedHours, double Kwh) _today;

    /// <param name="arrivals">The part of the class that has this connection.</param>
    /// <param name="vehicle">What stands for it in the allocation, but for its demand.</param>
    /// <param name="type">Its type.</param>
    /// <param name="cohorts">Its visits.</param>
    /// <param name="isProbe">Whether none of its EVs ever parks. It then follows EVs that draw nothing, to see how one would fare.</param>
    public DayClass(Arrivals arrivals, Vehicle vehicle, FluidType type, Cohorts cohorts, bool isProbe)
    {
        (Arrivals, Vehicle, _type, _cohorts, IsProbe) = (arrivals, vehicle, type, cohorts, isProbe);
        double topKw = Math.Min(type.Type.MaxKw, HighestFactor * type.UsualKw);
        _curve = new StepCurve(LowestShare * Math.Min(topKw, type.UsualKw), topKw);
        RateKw = type.Type.MaxKw;
    }

    public Arrivals Arrivals { get; }

    public Vehicle Vehicle { get; }

    public bool IsProbe { get; }

    public bool StaysUntilCharged => _type.StaysUntilCharged;

    /// <summary>The rate of the last step.</summary>
    public double RateKw { get; private set; }

    /// <summary>The mean of the last step.</summary>
    public double Uncharged { get; private set; }

    /// <summary>The mean of the last step.</summary>
    public double PowerKw { get; private set; }

    /// <summary>By how much the waiting EVs and their energy changed over the last day, as a share of a day's admissions.</summary>
    public double Drift { get; private set; }

    public double ArrivingIn(int step) => Arrivals.PerHourAt((step + 0.5) * StepHours) * StepHours;

    public void Admit(int step, double share) => _admitted[step] = share * ArrivingIn(step);

    /// <summary>The EVs in a space at the end of a step: those from other steps, and those of its own if all are admitted (F23).</summary>
    public (double Earlier, double Arriving) ParkedAfter(int step)
    {
        double[] byLag = _cohorts.ParkedByLag;
        if (StaysUntilCharged)
        {
            return IsProbe ? default : (Unfilled(CollectionsMarshal.AsSpan(_waiting)), ArrivingIn(step) * Unfilled(_cohorts.At(step)));
        }

        double earlier = 0;
        for (int lag = 1; lag < Steps; lag++)
        {
            earlier += byLag[lag] * _admitted[step >= lag ? step - lag : step - lag + Steps];
        }

        return (earlier, ArrivingIn(step) * byLag[0]);
    }

    /// <summary>The mean number in a space during the step that has just ended.</summary>
    public double ParkedIn(int step) => StaysUntilCharged ? Uncharged : (Settled(step) + Settled((step + Steps - 1) % Steps)) / 2;

    /// <summary>Lets in the admitted EVs, and gives the class as a demand for the step.</summary>
    public Vehicle BeginStep(int step)
    {
        _today = step == 0 ? default : _today;
        double evs = IsProbe ? Arrivals.Profile?.FactorAt(step * StepHours) ?? 1 : _admitted[step];
        foreach (Parcel parcel in evs > 0 ? _cohorts.At(step) : [])
        {
            _waiting.Add(parcel with { Evs = evs * parcel.Evs });
        }

        _curve.Fit(IsProbe ? [] : CollectionsMarshal.AsSpan(_waiting));
        return _curve.SufficientKw > 0 ? Vehicle with { MaxKw = _curve.SufficientKw, PowerCurve = _curve } : Vehicle;
    }

    /// <summary>Charges through the step, when an EV of weight 1 without a maximum gets this rate.</summary>
    public void EndStep(double offerKw)
    {
        RateKw = _type.RateKw(offerKw);
        Span<Parcel> parcels = CollectionsMarshal.AsSpan(_waiting);
        (double rateKw, double hoursPerKwh, double evHours, double kwh, int kept) = (RateKw, 1 / RateKw, 0, 0, 0);
        foreach (Parcel parcel in parcels)
        {
            double hours = parcel.HoursInStep;
            bool fills = parcel.Kwh <= JumpMargin * rateKw * hours;
            evHours += parcel.Evs * (fills ? parcel.Kwh * hoursPerKwh : hours);
            kwh += parcel.Evs * (fills ? parcel.Kwh : rateKw * hours);
            if (fills)
            {
                _today.Charged += parcel.Evs;
            }
            else if (parcel.Hours <= hours)
            {
                _today.Failed += parcel.Evs;
            }
            else
            {
                parcels[kept++] = new Parcel(parcel.Evs, parcel.Kwh - rateKw * hours, parcel.Hours - hours, 0);
            }
        }

        CollectionsMarshal.SetCount(_waiting, kept);
        (Uncharged, PowerKw) = IsProbe ? (0, 0) : (evHours / StepHours, kwh / StepHours);
        _today.UnchargedHours += evHours;
        _today.Kwh += kwh;
    }

    /// <summary>Ends the day, and gives its means.</summary>
    public ClassPrediction EndDay()
    {
        const double Day = DailyProfile.HoursPerDay;
        ChargingDemand demand = _type.Type.Demand;
        (double Evs, double Kwh) now = (_waiting.Sum(parcel => parcel.Evs), _waiting.Sum(parcel => parcel.Evs * parcel.Kwh));
        double change = Math.Max(Math.Abs(now.Evs - _atMidnight.Evs), Math.Abs(now.Kwh - _atMidnight.Kwh) / demand.MeanEnergyKwh);
        double admitted = _admitted.Sum();

        // A station whose EVs never get their charge admits ever fewer, so its arrivals keep the measure from vanishing too.
        Drift = IsProbe ? 0 : change / (admitted + 1e-3 * Day * Arrivals.MeanPerHour);
        _atMidnight = now;
        double uncharged = IsProbe ? 0 : _today.UnchargedHours / Day;
        return new ClassPrediction(Arrivals.Bus, Arrivals.Type.Name)
        {
            ArrivalsPerHour = Arrivals.MeanPerHour,
            AdmittedPerHour = admitted / Day,
            Parked = StaysUntilCharged ? uncharged : admitted / Day * demand.MeanParkingHours,
            Uncharged = uncharged,
            RateKw = _today.UnchargedHours > 0 ? Math.Min(_type.Type.MaxKw, _today.Kwh / _today.UnchargedHours) : RateKw,
            PowerKw = IsProbe ? 0 : _today.Kwh / Day,
            SuccessProbability = _today.Charged > 0 ? _today.Charged / (_today.Charged + _today.Failed) : 0,
        };
    }

    private double Settled(int step) => ParkedAfter(step).Earlier + _admitted[step] * _cohorts.ParkedByLag[0];

    // The step's own rate is not known before its admissions are, so that of the last step stands in.
    private double Unfilled(ReadOnlySpan<Parcel> parcels)
    {
        double evs = 0;
        foreach (ref readonly Parcel parcel in parcels)
        {
            evs += parcel.Kwh > RateKw * parcel.HoursInStep ? parcel.Evs : 0;
        }

        return evs;
    }
}
