using System.Diagnostics;

namespace EvAgents.TestSupport;

/// <summary>Waits for something that another thread or process will bring about.</summary>
public static class Poll
{
    /// <summary>Long enough for a loaded machine. A test that passes never waits it out.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(120);

    public static Task UntilAsync(Func<bool> condition, string what) => UntilAsync(() => Task.FromResult(condition()), () => what);

    public static async Task UntilAsync(Func<Task<bool>> condition, Func<string> what)
    {
        long start = Stopwatch.GetTimestamp();
        while (!await condition())
        {
            TimeSpan waited = Stopwatch.GetElapsedTime(start);
            if (waited > Patience)
            {
                throw new TimeoutException($"Gave up waiting for {what()}");
            }

            // Asking costs processor time, so a long wait asks less often.
            await Task.Delay(Math.Clamp((int)waited.TotalMilliseconds / 10, 100, 400));
        }
    }
}
