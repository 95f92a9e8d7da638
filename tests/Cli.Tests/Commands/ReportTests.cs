using System.Text;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

public sealed partial class ReportTests : IDisposable
{
    private const string Script = "<script>a()</script>";

    private readonly ScratchFolder _folder = new();

    public ReportTests()
    {
        _folder.Write("s.yaml", $$$"""
            feeder:
              base_kv: 1
              lines: [{from: "[kW]", to: "{{{Script}}}", r_ohm: 0.01, x_ohm: 0.01}]
            ev_types:
              "\"><b>&": {max_kw: 3000, energy_kwh: {exponential: {mean: 1000} }, parking_hours: {exponential: {mean: 1} } }
            stations: [{bus: "{{{Script}}}", spaces: 20, arrivals_per_hour: {"\"><b>&": 30} }]
            """);
        _folder.Write("v.csv", $"id,bus,max_kw\n{Script},{Script},20000\n");
        _folder.Write("log.csv", $"start,end,energy_kwh,station\n2025-03-03 08:00,2025-03-03 10:00,4,{Script}\n");
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("feeder s.yaml")]
    [InlineData("allocate s.yaml --vehicles v.csv --runtime direct")]
    [InlineData("predict s.yaml")]
    [InlineData("predict s.yaml --exact")]
    [InlineData("simulate s.yaml --hours 20 --runtime direct")]
    [InlineData("simulate s.yaml --replay log.csv --runtime direct")]
    public async Task Names_stay_text_on_the_terminal_in_the_page_and_in_its_charts(string line)
    {
        Outside.Need(ChartImage.Warnings.Length == 0, "a font");
        (CommandRun run, string page) = await ReportAsync(line);

        Assert.Contains(Script, run.Output, StringComparison.Ordinal);
        Assert.Contains("&lt;script&gt;a()&lt;/script&gt;", page, StringComparison.Ordinal);
        Assert.DoesNotMatch("<script|<b>", page);
        XElement[] elements = [.. Charts(page).SelectMany(chart => chart.Descendants())];
        Assert.Contains(elements, element => element.Name.LocalName == "text" && element.Value.Contains(Script, StringComparison.Ordinal));
        Assert.DoesNotContain(elements, element => element.Name.LocalName == "script");
    }

    [Fact]
    public async Task A_page_holds_its_inputs_charts_and_conclusion_and_refers_to_nothing_outside()
    {
        (CommandRun run, string page) = await ReportAsync("predict s.yaml --hours 3");

        Assert.Equal(3, Charts(page).Count());
        Assert.Contains("30 EVs an hour", page, StringComparison.Ordinal);
        Assert.Contains(run.Output.TrimEnd().Split(Environment.NewLine)[^1], page, StringComparison.Ordinal);
        Assert.DoesNotMatch("""href=|url\(|@import|src="(?!data:)""", page);
    }

    [Fact]
    public async Task A_report_that_cannot_be_written_is_named()
    {
        string underAFile = _folder.PathOf("v.csv/report.html");

        CommandRun run = await CommandRun.RunAsync("feeder", "sce47", "--report", underAFile);

        Assert.Equal(2, run.ExitCode);
        Assert.Contains($"Cannot write {underAFile}", run.Error, StringComparison.Ordinal);
    }

    private static IEnumerable<XDocument> Charts(string page) =>
        EmbeddedSvg().Matches(page).Select(
            match => XDocument.Parse(Encoding.UTF8.GetString(Convert.FromBase64String(match.Groups[1].Value))));

    [GeneratedRegex("image/svg\\+xml;base64,([^\"]*)")]
    private static partial Regex EmbeddedSvg();

    private async Task<(CommandRun Run, string Page)> ReportAsync(string line)
    {
        string[] arguments =
            [.. $"{line} --report r.html".Split(' ').Select(word => Path.HasExtension(word) ? _folder.PathOf(word) : word)];
        return ((await CommandRun.RunAsync(arguments)).Succeeded(), File.ReadAllText(_folder.PathOf("r.html")));
    }
}
