using System.Text;
using EvAgents.Scenarios.Input;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Input;

public sealed class YamlTests
{
    [Theory]
    [InlineData("feeder: {source: sce47, load_scale: 0.5}\ncontrol: {power_flow: ac-zero-angle}")]
    [InlineData("---\r\nFeeder:\r\n  Source: SCE47 \r\n  LOAD_SCALE: 0,5 # ½\r\ncontrol:\r\n  power_flow: AC_Zero_Angle\r\n...\r\n")]
    [InlineData("```yaml\nfeeder:\n\u00a0\u00a0source:\u00a0sce47\n  load_scale: '5e-1'\n" +
        "control: {power_flow: ac-zero-angle}\nstations:\n```")]
    [InlineData("// JSON\n{\n\t\"feeder\":{\"source\":\"sce47\",\"load_scale\":0.5,\"root\":null},\n" +
        "\t\"control\":{\"power_flow\":\"ac-zero-angle\"},}")]
    public void Every_spelling_gives_the_same_scenario(string text)
    {
        using var folder = new ScratchFolder();
        foreach (Encoding encoding in (Encoding[])[Encoding.UTF8, Encoding.Unicode, Encoding.Latin1])
        {
            File.WriteAllText(folder.PathOf("scenario.yaml"), text, encoding);
            Scenario scenario = ScenarioFile.Load(folder.PathOf("scenario.yaml"));
            Assert.Equal(Model.Grid.PowerFlowModel.AcZeroAngle, scenario.Network.Settings.PowerFlow);
            Assert.Equal(0.5 * 0.9 * 11_300, scenario.Network.Feeder.Data.Loads.Sum(load => load.ActiveKw), 1e-6);
        }
    }

    [Fact]
    public void Aliases_and_merge_keys_share_settings()
    {
        Scenario scenario = ScenarioFile.Parse("""
            feeder: {source: sce47}
            stations:
              - &usual {bus: 2, spaces: 4, limit_kw: 50}
              - {<<: *usual, bus: 3, limit_kw: 20}
              - bus: 4
                <<: [{spaces: 2, limit_kw: ~}, *usual]
            """);
        Assert.Equal(
            [("2", 4, 50), ("3", 4, 20), ("4", 2, null)],
            scenario.Network.Stations.Select(station => (station.Bus, station.Spaces, station.LimitKw)));
    }

    [Theory]
    [InlineData("", "scenario.yaml: The file is empty")]
    [InlineData("feeder: {source: sce47}\n\0\0", ":2: There is a NUL")]
    [InlineData("just text", "must be a mapping")]
    [InlineData("feeder:\n  source: sce47\n  Source: sce56", ":3:3: The key 'Source' is repeated: line 2")]
    [InlineData("feeder:\n\tsource: sce47", ":2: This line is indented with a tab")]
    [InlineData("feeder:\n  source: sce47\n\troot: 1", ":3: This line is indented with a tab")]
    [InlineData("feeder:\n  source: 'sce47'\n\troot: 1", ":3")]
    [InlineData("feeder: {source: sce47", "not valid YAML")]
    [InlineData("feeder: {source:sce47}", "The colon after 'source' needs a space")]
    [InlineData("feeder: {source: sce47, load_scale: 0,5}", "decimal comma")]
    [InlineData("feeder:\n  source: sce47\n  base_kv: 12,350", "ambiguous")]
    [InlineData("feeder:\n  source: sce47\n  min_voltage_pu:\n", "'min_voltage_pu' has no value")]
    [InlineData("feeder: {source: sce47}\n---\nfeeder: {source: sce56}", ":3:1: A second YAML document")]
    [InlineData("feeder: !include other.yaml", "tag '!include'")]
    [InlineData("feeder: &self {lines: [*self]}", "alias 'self'")]
    public void Bad_YAML_is_refused_with_its_place(string text, string message) => Refusal.Says(() => ScenarioFile.Parse(text), message);

    [Fact]
    public void Aliases_that_multiply_are_refused_without_being_expanded()
    {
        IEnumerable<string> levels = Enumerable.Range(1, 20)
            .Select(n => $"a{n}: &a{n} [{string.Join(", ", Enumerable.Repeat($"*a{n - 1}", 10))}]");
        Refusal.Says(() => ScenarioFile.Parse(string.Join('\n', levels.Prepend("a0: &a0 x"))), ":7:", "more than 1,000,000 values");
    }

    [Theory]
    [InlineData("[")]
    [InlineData("{a: ")]
    [InlineData("- ")]
    public void Deep_nesting_is_refused(string opening) =>
        Refusal.Says(() => ScenarioFile.Parse(string.Concat(Enumerable.Repeat(opening, 200_000))), "deeper than 32 levels");

    [Fact]
    public void Nesting_through_aliases_counts_too()
    {
        IEnumerable<string> levels = Enumerable.Range(1, 40).Select(n => $"a{n}: &a{n} [*a{n - 1}]");
        Refusal.Says(() => ScenarioFile.Parse(string.Join('\n', levels.Prepend("a0: &a0 x"))), "deeper than 32 levels");
    }

    [Fact]
    public void A_file_that_is_too_large_missing_or_a_folder_is_refused()
    {
        using var folder = new ScratchFolder();
        using (FileStream sparse = File.Create(folder.PathOf("large.yaml")))
        {
            sparse.SetLength(InputLimits.ScenarioBytes + 1);
        }

        Refusal.Says(() => ScenarioFile.Load(folder.PathOf("large.yaml")), "large.yaml", "larger than 32 MB");
        Refusal.Says(() => ScenarioFile.Load(folder.PathOf("none.yaml")), "none.yaml", "no such file");
        Refusal.Says(() => ScenarioFile.Load(folder.Path), "is a folder");
    }
}
