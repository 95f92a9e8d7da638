using System.CommandLine;
using System.Diagnostics;
using EvAgents.Cli.Shell;

namespace EvAgents.Cli.Commands;

/// <summary>Times a solve. The first run also pays for compiling the code, which the median of several leaves out.</summary>
internal static class Timing
{
    private const int MostRepeats = 100_000;

    public static Option<int?> RepeatOption() =>
        Options.Whole("--repeat", "N", "Solve N times from cold, and report the median time.", least: 1, MostRepeats);

    public static (T Result, double Seconds) Median<T>(Func<T> solve, int repeats, CancellationToken cancellation)
    {
        List<double> seconds = [];
        T result;
        do
        {
            cancellation.ThrowIfCancellationRequested();
            long start = Stopwatch.GetTimestamp();
            result = solve();
            seconds.Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
        }
        while (seconds.Count < repeats);

        seconds.Sort();
        return (result, (seconds[(seconds.Count - 1) / 2] + seconds[seconds.Count / 2]) / 2);
    }

    public static string Describe(double seconds) => seconds < 0.999 ? $"{1000 * seconds:G3} ms" : $"{seconds:0.0} s";
}
