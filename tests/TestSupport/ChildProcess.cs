using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace EvAgents.TestSupport;

/// <summary>A process that a test started, with all that it printed. Disposing kills it.</summary>
public sealed class ChildProcess : IDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _log = new();

    public ChildProcess(ProcessStartInfo start)
    {
        (start.RedirectStandardOutput, start.RedirectStandardError) = (true, true);
        _process = new Process { StartInfo = start };
        _process.OutputDataReceived += Capture;
        _process.ErrorDataReceived += Capture;
        _process.Start();
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    /// <summary>Standard output and standard error so far.</summary>
    public string Log
    {
        get
        {
            lock (_log)
            {
                return _log.ToString();
            }
        }
    }

    /// <summary>Waits for a condition, and fails with the log if the process ends first.</summary>
    public Task WaitUntilAsync(Func<Task<bool>> condition, string what) => Poll.UntilAsync(
        async () =>
        {
            if (HasExited)
            {
                int code = await ExitCodeAsync();
                return await condition() ? true : throw new InvalidOperationException($"Exit code {code} before {what}:\n{Log}");
            }

            return await condition();
        },
        () => $"{what}. The log:\n{Log}");

    public Task WaitForLogAsync(string text) =>
        WaitUntilAsync(() => Task.FromResult(Log.Contains(text, StringComparison.Ordinal)), $"'{text}' in the log");

    public async Task<int> ExitCodeAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(Poll.Patience);
        return _process.ExitCode;
    }

    /// <summary>Sends a signal by its name: TERM, INT, STOP, CONT.</summary>
    public void Signal(string name)
    {
        using Process kill = Process.Start("sh", ["-c", "kill -s \"$0\" \"$1\"", name, Id.ToString(CultureInfo.InvariantCulture)]);
        kill.WaitForExit();
    }

    /// <summary><c>kill -9</c>, of the process and its children.</summary>
    public void Kill()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private void Capture(object sender, DataReceivedEventArgs line)
    {
        lock (_log)
        {
            _log.Append(line.Data is null ? "" : line.Data + "\n");
        }
    }
}
