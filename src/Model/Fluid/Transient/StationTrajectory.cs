namespace EvAgents.Model.Fluid.Transient;

/// <summary>The spaces of one station through time. When it is full, it admits EVs as fast as others leave (F16).</summary>
internal sealed class StationTrajectory(int? spaces, ClassTrajectory[] classes)
{
    private (double Share, double PerHour) _accepted = (1, 0);
    private (double Share, double PerHour) _tried;

    /// <summary>Whether its admissions depend on the charging rates.</summary>
    public bool AdmitsByRate { get; } = classes.Any(path => path.StaysUntilCharged);

    /// <summary>Admits the largest share of the step's arrivals that leaves the station within its spaces.</summary>
    /// <param name="hour">A time inside the step.</param>
    public void Admit(double hour)
    {
        double withAll = Admit(share: 1, hour);
        if (withAll > spaces)
        {
            // The number parked is linear in the share.
            double withNone = Admit(share: 0, hour);
            Admit(withNone < spaces ? (spaces.Value - withNone) / (withAll - withNone) : 0, hour);
        }
    }

    /// <summary>The relative error from taking the admissions as even over the step, when in truth they changed.</summary>
    public double Error(double hour, double stepHours)
    {
        double error = 0;
        double offered = classes.Sum(path => path.Arrivals.PerHourAt(hour));
        if (spaces is not null && offered > 0)
        {
            // At a new hour of a profile, the share jumps if the station is full, and the admissions if it is not. Neither is an error.
            double change = Math.Min(Math.Abs(_tried.Share - _accepted.Share), Math.Abs(_tried.PerHour - _accepted.PerHour) / offered);
            error = classes.Max(path => path.RelativeError(change * path.Arrivals.PerHourAt(hour) * stepHours / 8));
        }

        return error;
    }

    public void Accept() => _accepted = _tried;

    private double Admit(double share, double hour)
    {
        (double parked, double admitted) = (0, 0);
        foreach (ClassTrajectory path in classes)
        {
            double perHour = share * path.Arrivals.PerHourAt(hour);
            path.Admit(perHour);
            parked += path.Parked;
            admitted += perHour;
        }

        _tried = (share, admitted);
        return parked;
    }
}
