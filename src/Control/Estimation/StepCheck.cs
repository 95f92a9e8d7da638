namespace EvAgents.Control.Estimation;

/// <summary>How a grid meter followed a step in the chargers' own readings.</summary>
internal abstract record StepFinding
{
    /// <summary>It moved with these connectors.</summary>
    public sealed record Followed(IReadOnlyList<int> Connectors) : StepFinding;

    /// <summary>It showed a connector's step on another phase than the listed one.</summary>
    public sealed record OnOtherPhase(int Connector, int Listed, int Seen) : StepFinding;

    public sealed record Unmoved : StepFinding;

    public sealed record Reversed : StepFinding;
}

/// <summary>
/// Compares a grid meter with the chargers behind it, from one spell in which their readings stand still to the next.
/// A step that the building makes at the same time spoils a comparison, which then finds nothing.
/// </summary>
internal sealed class StepCheck
{
    // About 4 A and 1 A on one phase.
    private const double LeastStepKw = 0.9;
    private const double StillKw = 0.25;
    private const double Tolerance = 0.3;

    private static readonly TimeSpan LongestApart = TimeSpan.FromMinutes(2);

    private (double[][] ChargersKw, DateTimeOffset Since)? _spell;
    private Sample? _candidate;
    private Sample? _last;

    public DateTimeOffset LastSampledAt => _last?.At ?? default;

    /// <param name="meterKw">By phase, or the total alone.</param>
    /// <param name="chargersKw">By connector, and then alike; null if some car's draw is not known so closely.</param>
    /// <param name="allHeardAt">The oldest reading of a car.</param>
    /// <param name="now">The coordinator's time.</param>
    public StepFinding? Read(double[] meterKw, double[][]? chargersKw, DateTimeOffset allHeardAt, DateTimeOffset now)
    {
        if (chargersKw is null || _spell is not var (stillKw, since)
            || stillKw.Zip(chargersKw).Any(one => Size(Step(one.First, one.Second)) > StillKw))
        {
            _spell = chargersKw is null ? null : (chargersKw, now);
            _candidate = null;
            return null;
        }

        // A sample counts once every car has said that it drew the same afterwards.
        StepFinding? finding = null;
        if (_candidate is { } sample && allHeardAt >= sample.At + BaseLoadTracker.ReadingDelay)
        {
            finding =
                sample.At - _last?.At < LongestApart && _last!.MeterKw.Length == sample.MeterKw.Length ? Compare(_last, sample) : null;
            _last = sample;
            _candidate = null;
        }

        _candidate ??= now - since >= BaseLoadTracker.ReadingDelay ? new Sample(meterKw, chargersKw, now) : null;
        return finding;
    }

    private static double[] Step(double[] from, double[] to) => [.. to.Zip(from, (after, before) => after - before)];

    private static double Size(double[] kw) => kw.Max(Math.Abs);

    private static StepFinding? Compare(Sample before, Sample after)
    {
        double[][] steps = [.. before.ChargersKw.Zip(after.ChargersKw, Step)];
        double[] meter = Step(before.MeterKw, after.MeterKw);
        double[] chargers = [.. meter.Select((_, phase) => steps.Sum(step => step[phase]))];
        double[] unexplained = Step(chargers, meter);
        int[] movers = [.. Enumerable.Range(0, steps.Length).Where(connector => Size(steps[connector]) >= LeastStepKw)];

        // Where the cars' steps cancel, a dead meter would pass for a good one.
        if (movers.Length == 0 || Size(chargers) < LeastStepKw)
        {
            return null;
        }

        static bool IsMirrored((double Cars, double Meter) phase) =>
            Math.Abs(phase.Cars) >= LeastStepKw && Math.Abs(phase.Cars + phase.Meter) < Tolerance * Math.Abs(phase.Cars);
        List<StepFinding> miswired = [.. movers.SelectMany(connector => Rotations(connector, steps[connector], unexplained))];
        return Size(unexplained) < Tolerance * LeastStepKw ? new StepFinding.Followed(movers)
            : Size(meter) < Tolerance * Size(chargers) ? new StepFinding.Unmoved()
            : Size([.. chargers.Zip(meter, (cars, seen) => cars + seen)]) < Tolerance * Size(chargers) ? new StepFinding.Reversed()
            : miswired.Count > 0 ? (miswired is [var only] ? only : null)
            : chargers.Zip(meter).Any(IsMirrored) ? new StepFinding.Reversed()
            : null;
    }

    private static IEnumerable<StepFinding> Rotations(int connector, double[] step, double[] unexplained)
    {
        int listed = Array.FindIndex(step, kw => Math.Abs(kw) >= LeastStepKw);
        bool singlePhase = step.Count(kw => Math.Abs(kw) > StillKw) == 1;
        double[] MovedTo(int seen) => [.. step.Select((_, phase) => phase == seen ? step[listed] : phase == listed ? -step[listed] : 0)];
        return Enumerable.Range(0, step.Length)
            .Where(seen => singlePhase && seen != listed && Size(Step(MovedTo(seen), unexplained)) < Tolerance * Size(step))
            .Select(seen => new StepFinding.OnOtherPhase(connector, listed, seen));
    }

    private sealed record Sample(double[] MeterKw, double[][] ChargersKw, DateTimeOffset At);
}
