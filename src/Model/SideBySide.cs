using System.Runtime.ExceptionServices;

namespace EvAgents.Model;

/// <summary>Independent runs on the machine's cores.</summary>
internal static class SideBySide
{
    /// <param name="count">The number of runs.</param>
    /// <param name="run">Takes its number, and a way to report the share of it that is done.</param>
    /// <param name="progress">Called with the share of all runs that is done, from any thread but one at a time.</param>
    /// <param name="cancellation">Keeps further runs from starting.</param>
    public static T[] Run<T>(int count, Func<int, Action<double>, T> run, Action<double>? progress, CancellationToken cancellation)
    {
        var done = new double[count];
        void Report(int number, double share)
        {
            lock (done)
            {
                done[number] = share;
                progress?.Invoke(done.Average());
            }
        }

        var results = new T[count];
        try
        {
            var options = new ParallelOptions { CancellationToken = cancellation, MaxDegreeOfParallelism = Environment.ProcessorCount };
            Parallel.For(0, count, options, number => results[number] = run(number, share => Report(number, share)));
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }

        return results;
    }
}
