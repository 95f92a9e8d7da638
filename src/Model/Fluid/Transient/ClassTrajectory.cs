using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Fluid.Transient;

/// <summary>
/// One class through time. EVs that want the same energy and stay equally long finish in the order in which they came,
/// so the uncharged ones are the latest admissions, and the history tells how many (F15).
/// </summary>
internal sealed class ClassTrajectory
{
    // Below this share of its usual population, a class's error is measured against that share.
    private const double SmallShare = 0.005;

    private readonly VisitGrid _grid;
    private readonly double _initial;
    private readonly double _smallCount;
    private readonly double[] _byEnergy;
    private readonly double[] _byStay;

    public ClassTrajectory(Arrivals arrivals, double initial, int? spaces, VisitGrid grid, double horizonHours, double tolerance)
    {
        Arrivals = arrivals;
        _initial = initial;
        _grid = grid;
        _byEnergy = new double[grid.EnergiesKwh.Length];
        _byStay = new double[grid.StaysHours.Length];
        TimeScaleHours = Math.Min(horizonHours, StaysUntilCharged ? 1 : arrivals.Type.Demand.MeanParkingHours);
        _smallCount = SmallShare * Math.Min(spaces ?? double.PositiveInfinity, initial + arrivals.MeanPerHour * TimeScaleHours);

        // So fast that the EVs that it keeps waiting are within the tolerance.
        CapKw = Math.Min(arrivals.Type.MaxKw, arrivals.Type.Demand.MeanEnergyKwh / (TimeScaleHours * SmallShare * tolerance));
        Uncharged = initial;
        Parked = initial;
    }

    public Arrivals Arrivals { get; }

    /// <summary>How its EVs are connected. A class on several phases is followed in one part for each.</summary>
    public Connection Phases { get; init; }

    public AdmissionHistory History { get; } = new();

    public bool StaysUntilCharged => _byStay.Length == 0;

    /// <summary>About how long the class takes to change.</summary>
    public double TimeScaleHours { get; }

    /// <summary>The type's maximum power, or a finite one that stands in for none.</summary>
    public double CapKw { get; }

    public double Uncharged { get; private set; }

    public double Parked { get; private set; }

    /// <summary>The uncharged EVs, or 0 for a remnant too small to move a price.</summary>
    public double CompetingEvs => Uncharged > 1e-10 * _smallCount ? Uncharged : 0;

    /// <summary>Sets the admissions of the step being tried, and counts the parked EVs at its end.</summary>
    public void Admit(double perHour)
    {
        History.SetAdmissions(perHour);
        if (StaysUntilCharged)
        {
            CountUncharged();
            Parked = Uncharged;
        }
        else
        {
            History.CountYoungerThan(_grid.StaysHours, _byStay);
            Parked = VisitGrid.Mean(_byStay, _grid.StayShares) + InitialEvsRemaining(offeredKwh: 0);
        }
    }

    /// <summary>Counts the uncharged EVs at the end of the step being tried, after <see cref="Admit"/>.</summary>
    public void CountUncharged()
    {
        History.CountOfferedLessThan(_grid.EnergiesKwh, _byEnergy);
        Uncharged = _grid.MeanOfLesser(_byEnergy, _byStay) + InitialEvsRemaining(History.OfferedKwh);
    }

    /// <summary>An error in a number of EVs, relative to the class.</summary>
    public double RelativeError(double count) => count == 0 || _smallCount == 0 ? 0 : count / Math.Max(Uncharged, _smallCount);

    /// <summary>About how many EVs are counted wrongly if each of some uncharged ones is offered a wrong energy.</summary>
    public double CountError(double uncharged, double wrongKwh, double stepHours) =>
        Math.Min(uncharged * wrongKwh / _grid.MedianKwh, uncharged + Arrivals.PerHourAt(History.Hour - stepHours / 2) * stepHours);

    public void ForgetDeparted() => History.Forget(StaysUntilCharged ? null : _grid.StaysHours[^1], _grid.EnergiesKwh[^1]);

    private double InitialEvsRemaining(double offeredKwh) => _initial == 0 ? 0 : _initial * _grid.Surviving(offeredKwh, History.Hour);
}
