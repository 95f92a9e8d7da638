using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid.Daily;

/// <summary>The spaces of one station through the repeating day (F23).</summary>
internal sealed class DayStation
{
    private const int Steps = RepeatingDay.StepsPerDay;
    private const int MostSweeps = 200;
    private const int UndampedSweeps = 10;
    private const double ShareTolerance = 1e-6;

    private readonly int? _spaces;
    private readonly Admission _admission;
    private readonly DayClass[] _classes;
    private readonly bool _admitsByRate;
    private readonly double[] _shares = new double[Steps];

    public DayStation(int? spaces, Admission admission, DayClass[] classes)
    {
        (_spaces, _admission, _classes) = (spaces, admission, classes);
        _admitsByRate = spaces is not null && classes.Any(each => each is { StaysUntilCharged: true, IsProbe: false });
        double meanLoad = classes.Where(each => !each.StaysUntilCharged)
            .Sum(each => each.Arrivals.MeanPerHour * each.Arrivals.Type.Demand.MeanParkingHours);
        double meanShare = AdmittedShare.Of(admission, spaces, meanLoad).Share;
        for (int step = 0; step < Steps; step++)
        {
            Admit(step, meanShare);
        }

        // Where every EV has a parking time, admission does not depend on charging, and is settled beforehand.
        // Damping stills the waves in which a full station's EVs leave and are replaced.
        double change = spaces is null || _admitsByRate ? 0 : 1;
        for (int sweep = 0; sweep < MostSweeps && change > ShareTolerance; sweep++)
        {
            change = 0;
            for (int step = 0; step < Steps; step++)
            {
                double gap = ShareAt(step) - _shares[step];
                change = Math.Max(change, Math.Abs(gap));
                Admit(step, _shares[step] + (sweep < UndampedSweeps ? gap : gap / 2));
            }
        }
    }

    public void BeginStep(int step)
    {
        if (_admitsByRate)
        {
            Admit(step, ShareAt(step));
        }
    }

    private void Admit(int step, double share)
    {
        _shares[step] = share;
        foreach (DayClass each in _classes)
        {
            each.Admit(step, share);
        }
    }

    /// <summary>The share that a station in steady state would admit, if it had as many EVs parked as this one then has.</summary>
    private double ShareAt(int step)
    {
        (double earlier, double arriving) = (0, 0);
        foreach (DayClass each in _classes)
        {
            (double Earlier, double Arriving) parked = each.ParkedAfter(step);
            (earlier, arriving) = (earlier + parked.Earlier, arriving + parked.Arriving);
        }

        return Bisect.LargestPassing(
            1, share => share <= AdmittedShare.Of(_admission, _spaces, earlier / share + arriving).Share, steps: 36);
    }
}
