using System.Text.Json;
using EvAgents.Reports;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

public sealed class ReproduceCommandTests
{
    [Fact]
    public async Task Every_table_and_figure_is_written_and_agrees_with_the_paper_where_it_should()
    {
        using var folder = new ScratchFolder();

        JsonElement json = await CommandRun.JsonAsync("reproduce", "--out", folder.Path);

        var rows = json.ItemsAt("exhibits").ToDictionary(each => each.TextAt("name")!, each => each.ItemsAt("rows").NotEmpty());
        Assert.Equal(13, rows.Count);
        foreach ((string name, JsonElement[] table) in rows)
        {
            Assert.Equal("PNG"u8, File.ReadAllBytes(folder.PathOf($"{name}.png")).AsSpan(1, 3));
            Assert.Equal(table.Length + 1, File.ReadAllLines(folder.PathOf($"{name}.csv")).Length);
        }

        AssertAgree(rows["table-1-markov-chain"], "distflow", "distflow_paper", 1e-4);
        AssertAgree(rows["table-2-invariant-point"], "distflow", "distflow_paper", 2e-4);
        AssertAgree(rows["table-2-invariant-point"], "ac_zero_angle", "ac_paper", 2e-4);
        AssertAgree(rows["table-3-fluid-error"], "distflow_percent", "distflow_percent_paper", 0.03);
        AssertAgree(rows["figure-3-random-desired-power"], "feeder_success_probability", "feeder_success_probability_paper", 1e-9);
        AssertAgree(rows["optimal-weights"], "fixed", "fixed_paper", 1e-4);
        AssertAgree(rows["optimal-weights"], "pareto_3", "pareto_3_paper", 6e-4);
        AssertAgree(rows["optimal-successes"], "charged_per_hour", "charged_per_hour_paper", 0.03);
        AssertCaseStudy(rows);
    }

    private static void AssertCaseStudy(Dictionary<string, JsonElement[]> rows)
    {
        JsonElement[] rates = rows["figure-1-desired-power-type-1"];
        Assert.Equal(41, rates.Length);
        Assert.Equal(0.00406, rates.Single(row => row.TextAt("bus") == "12").NumberAt("rate_pu"), 1e-5);

        // At the lightest traffic every EV gets its maximum, and is charged if its stay outlasts that.
        Assert.All(rows["figure-4-arrival-and-departure-rate"].DistinctBy(row => row.NumberAt("departures_per_hour")), row =>
            Assert.Equal(1 / (1 + row.NumberAt("departures_per_hour")), row.NumberAt("success_probability"), 1e-6));
        Assert.All(rows["figure-5-sce47-and-sce56"], row =>
            Assert.InRange(row.NumberAt("sce56_success_probability"), 0, row.NumberAt("sce47_success_probability") + 1e-6));
        Assert.All(
            [.. rows["figure-7-station-limit-distflow"], .. rows["figure-8-station-limit-ac-zero-angle"]],
            row => Assert.InRange(row.NumberAt("error_percent"), 0, 10));

        // The fluid model errs most where both limits bind at once: 0.095 / (0.01 + 0.015).
        Assert.Equal(3.8, rows["figure-7-station-limit-distflow"].MaxBy(row => row.NumberAt("error_percent")).NumberAt("station_limit_pu"));
    }

    private static void AssertAgree(JsonElement[] rows, string ours, string paper, double tolerance) =>
        Assert.All(rows, row => Assert.Equal(row.NumberAt(paper), row.NumberAt(ours), tolerance));
}
