using static System.FormattableString;

namespace EvAgents.Scenarios.Logs;

/// <summary>What one reading of a log gives in each of its first rows, as evidence for or against another reading.</summary>
internal sealed class SampleValues(double?[] values)
{
    // Real logs have faulty rows, so a rule holds if no more than this share break it.
    private const double FaultyShare = 0.05;

    // A smaller change of the mean is not worth a warning.
    private const double NotableShare = 0.01;

    public IReadOnlyList<double?> Values => values;

    public IEnumerable<double> Positive => values.OfType<double>().Where(value => value > 0);

    /// <summary>Of the positive values, since the other rows are skipped; 0 without any.</summary>
    public double Mean => Positive.DefaultIfEmpty().Average();

    public double Median => Positive.Order().ToArray() is [_, ..] sorted ? sorted[sorted.Length / 2] : 0;

    /// <summary>Whether a rule holds in nearly all the rows that have both values, of which there must be one.</summary>
    public bool Mostly(SampleValues other, Func<double, double, bool> rule)
    {
        bool[] outcomes = [.. values.Zip(other.Values).Where(row => row is (not null, not null))
            .Select(row => rule(row.First!.Value, row.Second!.Value))];
        return outcomes.Length > 0 && outcomes.Count(holds => !holds) <= FaultyShare * outcomes.Length;
    }

    /// <summary>Whether this reading would change the mean of another.</summary>
    public bool DiffersFrom(SampleValues other) => Mean > 0 && Math.Abs(Mean - other.Mean) > NotableShare * other.Mean;

    /// <summary>To follow the name of this reading's columns.</summary>
    public string Against(SampleValues chosen, string unit) =>
        Invariant($"would give a mean of {Mean:0.###} {unit}, not {chosen.Mean:0.###}") +
        (values.Length < LogSource.SampleRows ? "" : ", in the first rows");
}
