using System.Text.Json;
using EvAgents.Reports;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Simulation;

public class PlanCompareCommandTests
{
    private static readonly string Street = CommandRun.Example("street.yaml");

    [Fact]
    public async Task Each_policy_takes_one_row_of_eighty_columns()
    {
        string[] lines = (await CommandRun.RunAsync("plan", "compare", Street, "--hours", "24")).Succeeded().Output.Split('\n');

        Assert.InRange(Assert.Single(lines, line => line.StartsWith("fair-path-resistance  ", StringComparison.Ordinal)).Length, 70, 80);
    }

    [Fact]
    public async Task Uncontrolled_charging_alone_breaks_the_streets_voltage_limit()
    {
        JsonElement[] policies =
            [.. (await CommandRun.JsonAsync("plan", "compare", Street, "--hours", "48")).GetProperty("policies").EnumerateArray()];

        Assert.Equal(7, policies.Length);
        Assert.Equal(
            "uncontrolled",
            Assert.Single(policies, policy => policy.GetProperty("hours_below_voltage_limit").GetDouble() > 0)
                .GetProperty("policy").GetString());
        Assert.All(policies.NotEmpty(), policy => Assert.InRange(
            policy.GetProperty("worst_station_success_probability").GetDouble(), 0, policy.GetProperty("success_probability").GetDouble()));
    }

    [Fact]
    public async Task It_gives_a_csv_row_for_each_policy_and_a_report_with_charts()
    {
        using var folder = new ScratchFolder();
        CommandRun run = (await CommandRun.RunAsync(
            "plan", "compare", Street, "--hours", "24", "--report", folder.PathOf("r.html"), "--csv")).Succeeded();

        Assert.StartsWith("policy,energy_kwh,success_probability", run.Output);
        Assert.Equal(8, run.Output.TrimEnd().Split('\n').Length);
        Assert.Contains(
            "What the drivers got", await File.ReadAllTextAsync(folder.PathOf("r.html"), TestContext.Current.CancellationToken));
    }

    [Fact]
    public async Task An_endless_or_empty_run_is_refused()
    {
        (await CommandRun.RunAsync("plan", "compare", Street, "--hours", "1e12")).WasRefused("street.yaml", "too long");
        (await CommandRun.RunAsync("plan", "compare", "sce47")).WasRefused("No EV arrives");
    }
}
