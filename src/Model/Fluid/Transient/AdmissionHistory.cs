using System.Runtime.InteropServices;

namespace EvAgents.Model.Fluid.Transient;

/// <summary>
/// The past of one class as three running totals, linear between the time steps: the hour, the energy that an EV present all along
/// would have been offered, and the EVs admitted. The last entry is the step being tried.
/// </summary>
internal sealed class AdmissionHistory
{
    private readonly List<double> _hours = [0];
    private readonly List<double> _offeredKwh = [0];
    private readonly List<double> _admitted = [0];

    public double Hour => _hours[^1];

    public double OfferedKwh => _offeredKwh[^1];

    public void BeginStep(double endHour)
    {
        _hours.Add(endHour);
        _offeredKwh.Add(_offeredKwh[^1]);
        _admitted.Add(_admitted[^1]);
    }

    public void SetRate(double kw) => _offeredKwh[^1] = _offeredKwh[^2] + kw * (_hours[^1] - _hours[^2]);

    public void SetAdmissions(double perHour) => _admitted[^1] = _admitted[^2] + perHour * (_hours[^1] - _hours[^2]);

    public void DropStep() => Remove(_hours.Count - 1, 1);

    /// <summary>For each of some rising durations, the EVs that were admitted less long ago.</summary>
    public void CountYoungerThan(ReadOnlySpan<double> hours, Span<double> counts) => Count(_hours, hours, counts);

    /// <summary>For each of some rising energies, the EVs that have been offered less since they were admitted.</summary>
    public void CountOfferedLessThan(ReadOnlySpan<double> kwh, Span<double> counts) => Count(_offeredKwh, kwh, counts);

    /// <summary>Frees the steps whose EVs have all left: by the longest parking time if there is one, else by the largest energy.</summary>
    public void Forget(double? longestHours, double largestKwh)
    {
        int half = _hours.Count / 2;
        if (longestHours is null ? _offeredKwh[half] < OfferedKwh - largestKwh : _hours[half] < Hour - longestHours)
        {
            Remove(0, half);
        }
    }

    private void Remove(int start, int count)
    {
        _hours.RemoveRange(start, count);
        _offeredKwh.RemoveRange(start, count);
        _admitted.RemoveRange(start, count);
    }

    private void Count(List<double> clock, ReadOnlySpan<double> distances, Span<double> counts)
    {
        ReadOnlySpan<double> totals = CollectionsMarshal.AsSpan(clock);
        ReadOnlySpan<double> admitted = CollectionsMarshal.AsSpan(_admitted);
        (double now, double all) = (totals[^1], admitted[^1]);
        int step = totals.Length - 2;
        double edge = 0;
        double width = -1;
        double density = 0;
        for (int k = 0; k < distances.Length; k++)
        {
            if (now - totals[0] <= distances[k])
            {
                counts[k..].Fill(all - admitted[0]);
                return;
            }

            if (distances[k] > edge + width)
            {
                step = LastStepBeyond(totals, step, distances[k]);
                edge = now - totals[step + 1];
                width = totals[step + 1] - totals[step];
                density = (admitted[step + 1] - admitted[step]) / width;
            }

            counts[k] = all - admitted[step + 1] + (distances[k] - edge) * density;
        }
    }

    // Gallops back from the last answer, so that the cost follows the number of questions and not the length of the history.
    private static int LastStepBeyond(ReadOnlySpan<double> totals, int from, double distance)
    {
        (int beyond, int within) = (from, from + 1);
        for (int stride = 1; totals[^1] - totals[beyond] <= distance; stride *= 2)
        {
            within = beyond;
            beyond = Math.Max(0, beyond - stride);
        }

        while (within - beyond > 1)
        {
            int middle = (beyond + within) / 2;
            (beyond, within) = totals[^1] - totals[middle] > distance ? (middle, within) : (beyond, middle);
        }

        return beyond;
    }
}
