using System.Diagnostics;
using MathNet.Numerics.Statistics;

namespace EvAgents.Benchmarks.Solver;

internal static class Timing
{
    public static double Median(IEnumerable<double> values) => values.Median();

    /// <summary>The median time of some repeats, after one that warms the code up.</summary>
    public static double MedianMs(int repeats, Action work)
    {
        work();
        return Median(Enumerable.Range(0, repeats).Select(_ =>
        {
            long started = Stopwatch.GetTimestamp();
            work();
            return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
        }));
    }
}
