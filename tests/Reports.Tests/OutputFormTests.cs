using System.Text.Json;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Reports.Tests;

public sealed class OutputFormTests
{
    [Fact]
    public void Json_is_snake_case_with_null_for_what_is_not_finite()
    {
        var counts = new Dictionary<string, int> { ["NoEnergy"] = 3 };
        Result result = Showing() with
        {
            Json = new
            {
                UnchargedCi95 = 0.1,
                RateKw = double.PositiveInfinity,
                Gap = (double?)double.NaN,
                PowerFlow = PowerFlowModel.AcZeroAngle,
                counts,
            },
            Warnings = ["Mind this."],
        };

        JsonElement expected = JsonElement.Parse("""
            { "uncharged_ci95": 0.1, "rate_kw": null, "gap": null, "power_flow": "ac-zero-angle",
              "counts": { "NoEnergy": 3 }, "warnings": ["Mind this."] }
            """);
        Assert.True(JsonElement.DeepEquals(expected, JsonElement.Parse(Render(writer => JsonForm.Write(result, writer)))));
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("+1", "'+1")]
    [InlineData("-2+3", "'-2+3")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("\t=1", "'\\x09=1")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    [InlineData("a;=1+1", "\"a;'=1+1\"")]
    [InlineData("a;b; \"@x;-1", "\"a;b;' \"\"@x;'-1\"")]
    [InlineData("a\t=1\n+1", "a\\x09=1\\x0a+1")]
    [InlineData("\uFF1D1", "'\uFF1D1")]
    [InlineData("a\u202Eb\u2028=1", "a\\u202eb\\u2028=1")]
    [InlineData("CP-1 Straße", "CP-1 Straße")]
    [InlineData("[kW]", "[kW]")]
    public void Csv_keeps_text_as_text_and_numbers_whole(string name, string cell)
    {
        Table table = Table.Of("t", "T", [name]).Text("bus", "Bus", row => row).Number("p_kw", "P", "kW", _ => -1.0 / 3, decimals: 1)
            .Percent("share", "Share", _ => 0.25).Number("limit_kw", "Limit", "kW", _ => double.PositiveInfinity);

        Assert.Equal(
            $"bus,p_kw,share,limit_kw\n{cell},-0.3333333333333333,0.25,\n",
            Render(writer => CsvForm.Write(table, writer)).ReplaceLineEndings("\n"));
    }

    [Theory]
    [InlineData("a\u2028error: b\u0085c\rd", @"a\u2028error: b\x85c\x0dd")]
    [InlineData("\u2067a\u200B\U000E0041", @"\u2067a\u200b\U000e0041")]
    [InlineData("می\u200Cرود 車 🔌", "می\u200Cرود 車 🔌")]
    public void The_terminal_spells_out_what_would_act_rather_than_show(string text, string shown) =>
        Assert.Equal((shown, shown), (TerminalText.Line(text), TerminalText.Lines(text)));

    [Fact]
    public void Csv_of_no_rows_still_has_its_header() => Assert.Equal(
        "bus", Render(writer => CsvForm.Write(Table.Of<string>("t", "T", []).Text("bus", "Bus", row => row), writer)).Trim());

    [Fact]
    public void A_table_too_wide_for_the_terminal_continues_below_with_every_digit()
    {
        Table<string> table = Enumerable.Range(0, 14).Aggregate(
            Table.Of("t", "T", ["north", "south"]).Text("bus", "Bus", row => row),
            (wider, index) => wider.Number($"c{index}", "Power at the peak", "kW", _ => 1_000_000.25 + index, decimals: 2));

        string[] lines = Render(writer => TerminalForm.Write(Showing(table), writer)).Split('\n');

        Assert.All(lines.NotEmpty(), line => Assert.InRange(line.Length, 0, 80));
        Assert.Equal(
            Enumerable.Range(0, 14).Select(index => $"{1_000_000 + index}.25"),
            lines.Where(line => line.StartsWith("south", StringComparison.Ordinal))
                .SelectMany(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Skip(1)));
    }

    [Fact]
    public void The_terminal_says_how_many_rows_it_left_out()
    {
        Table table = Table.Of("t", "T", Enumerable.Range(100, 50)).Number("n", "N", "", row => row, decimals: 0) with { TerminalRows = 2 };

        string text = Render(writer => TerminalForm.Write(Showing(table), writer));

        Assert.Contains("101\n(2 of 50 rows", text, StringComparison.Ordinal);
    }

    [Fact]
    public void A_name_cannot_steer_the_terminal()
    {
        const string Name = "\e[2J[kW]";
        Result result = Showing(Table.Of("t", Name, [Name]).Text("bus", Name, row => row)) with
        {
            Title = Name,
            Inputs = [new Fact(Name, Name)],
            Conclusion = Name,
            Warnings = [Name],
            Failure = Name,
        };

        string text = Render(writer => new OutputForms(json: false, csv: false, null, null).Write(result, writer, writer));

        Assert.DoesNotContain('\e', text);
        Assert.Equal(9, text.Split("\\x1b[2J[kW]").Length - 1);
    }

    [Theory]
    [InlineData(7.41234, "7.412 kW")]
    [InlineData(123456.7, "123457 kW")]
    [InlineData(0.000123456, "0.0001235 kW")]
    [InlineData(-0.0, "0 kW")]
    public void Quantities_show_four_digits_or_all_whole_ones(double value, string text) => Assert.Equal(text, Words.Quantity(value, "kW"));

    private static Result Showing(params Table[] tables) => new("Title") { Tables = tables, Conclusion = "Done.", Json = new { } };

    private static string Render(Action<TextWriter> write)
    {
        using var writer = new StringWriter { NewLine = "\n" };
        write(writer);
        return writer.ToString();
    }
}
