using System.Collections.Concurrent;
using System.Diagnostics;
using EvAgents.Cli.Shell;
using EvAgents.Model;

namespace EvAgents.Cli.Commands.Clustering;

/// <summary>A <c>node</c> process of the <c>cluster</c> command, and its supervisor.</summary>
/// <param name="name">Its address.</param>
/// <param name="url">Where it serves.</param>
/// <param name="arguments">What follows <c>node</c>.</param>
/// <param name="output">For the news of it.</param>
/// <param name="log">For its own log.</param>
internal sealed class LocalMember(string name, Uri url, IReadOnlyList<string> arguments, TextWriter output, TextWriter log)
{
    private const string ErrorPrefix = "error: ";

    private static readonly TimeSpan RestartAfter = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan TimeToLeave = TimeSpan.FromSeconds(20);

    public Uri Url => url;

    /// <summary>Keeps it running until <paramref name="stop"/> is cancelled, and returns once it has ended.</summary>
    /// <exception cref="InvalidInputException">It refused to start.</exception>
    public async Task SuperviseAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            ConcurrentQueue<string> errors = [];
            using Process process = Start(errors);
            output.WriteLine($"Member {name} is process {process.Id}, and serves {url}");
            await process.WaitForExitAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (stop.IsCancellationRequested)
            {
                await StopAsync(process);
                return;
            }

            if (process.ExitCode == ExitCode.BadInput)
            {
                throw new InvalidInputException(string.Join(' ', errors));
            }

            errors.ToList().ForEach(error => log.WriteLine($"{name} {error}"));
            output.WriteLine($"Member {name} ended with exit code {process.ExitCode}, and starts again in {RestartAfter.TotalSeconds} s.");
            await Task.Delay(RestartAfter, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task StopAsync(Process process)
    {
        process.StandardInput.Close();
        await process.WaitForExitAsync().WaitAsync(TimeToLeave).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        process.Kill();
        await process.WaitForExitAsync();
    }

    private Process Start(ConcurrentQueue<string> errors)
    {
        string program = Environment.ProcessPath!;
        string[] assembly = Path.GetFileNameWithoutExtension(program) == "dotnet" ? [typeof(LocalMember).Assembly.Location] : [];
        Process process = Process.Start(new ProcessStartInfo(program, [.. assembly, "node", NodeCommand.UntilEndOfInput, .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardError = true,
        })!;
        process.ErrorDataReceived += (_, line) =>
        {
            if (line.Data?.StartsWith(ErrorPrefix, StringComparison.Ordinal) == true)
            {
                errors.Enqueue(line.Data[ErrorPrefix.Length..]);
            }
            else if (line.Data is not null)
            {
                log.WriteLine($"{name} {line.Data}");
            }
        };
        process.BeginErrorReadLine();
        return process;
    }
}
