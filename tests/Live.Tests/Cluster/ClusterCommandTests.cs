using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Cluster;

public sealed partial class ClusterCommandTests
{
    [Fact]
    public async Task It_shows_three_processes_converge_and_stops_them_all()
    {
        string scenario = Path.Combine(Outside.RepositoryRoot, "examples", "sce47.yaml");
        int firstPort = FreePort.Next(reserved: 50);
        using ChildProcess cluster = RunningService.Launch(["cluster", scenario, "--nodes", "3", "--port", $"{firstPort}"]);
        await cluster.WaitUntilAsync(() => Task.FromResult(Converged().IsMatch(cluster.Log)), "three members have converged");
        int[] members = [.. Started().Matches(cluster.Log).Select(match => int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture))];
        Assert.Equal(3, members.Count(IsRunning));

        // The program treats this as it does Ctrl-C, whose signal a test runner in the background would pass on as ignored.
        cluster.Signal("TERM");

        Assert.Equal(0, await cluster.ExitCodeAsync());
        Assert.DoesNotContain(members, IsRunning);
        Assert.Contains("and the coordinator", cluster.Log, StringComparison.Ordinal);
    }

    private static bool IsRunning(int id) => Process.GetProcesses().Any(process => process.Id == id);

    [GeneratedRegex(@"3 of 3 +[1-9]\d* +[1-9][\d.]* +0\.9\d+ +converged")]
    private static partial Regex Converged();

    [GeneratedRegex(@"is process (\d+)")]
    private static partial Regex Started();
}
