using System.IO.Compression;
using System.Text;
using ClosedXML.Excel;
using EvAgents.Model;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Logs;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Input;

/// <summary>Workbooks as another library writes them.</summary>
public sealed class WorkbookTests : IDisposable
{
    private static readonly DateTime Evening = new(2025, 3, 4, 22, 30, 0);
    private static readonly XLCellValue[][] Cable = [["from", "to", "r_ohm", "x_ohm"], [1, 2, 1.125, 0.25]];

    private readonly ScratchFolder _folder = new();
    private readonly XLWorkbook _book = new();

    private string Path => _folder.PathOf("book.xlsx");

    public void Dispose()
    {
        _book.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public void Lines_and_loads_are_found_among_titles_notes_formulas_and_other_sheets()
    {
        Sheet("Cover", ["Grid study"], ["From", "the planning office"]);
        Sheet("Old", Cable).Hide();
        IXLWorksheet lines = Sheet(
            "Lines",
            ["Mill Lane, 400 V"],
            [],
            ["From", "To", "R", "X"],
            ["", "", "Ω", "Ω"],
            [1.101, 2, 1.125, "0,25", "", "checked"],
            ["", "Süd", 0, 0.5],
            [],
            ["Source: the 2024 survey"]);
        Array.ForEach(["A1:D1", "A3:A4", "B3:B4", "A5:A6"], range => lines.Range(range).Merge());
        lines.Cell("C6").FormulaA1 = "C5*2";
        Sheet("Loads", ["Bus", "P (kW)", "In service"], [2, 1.234, true], ["Süd", 9, false], ["Total", 10.234]).Row(2).Hide();
        Scenario scenario = Feeder(Save());

        Assert.Equal([new Line("1.101", "2", 1.125, 0.25), new Line("1.101", "Süd", 2.25, 0.5)], scenario.Network.Feeder.Data.Lines);
        Assert.Equal(new Load("2", 1.234, 0), Assert.Single(scenario.Network.Feeder.Data.Loads));
        Assert.All(
            ["'Lines' was read", "'Loads' was read", "#Lines:5: A cell is merged", "#Loads:2: This row is hidden", "right of the header"],
            part => Assert.Contains(part, string.Join('\n', scenario.Warnings)));
    }

    [Fact]
    public void Of_two_sheets_that_fit_one_must_be_named_and_a_saved_scenario_keeps_it()
    {
        Sheet("Now", Cable);
        Sheet("Plan 2030", Cable).Cell("C2").Value = 0.5;
        Sheet("Cars", ["id", "bus", "Max (W)"], ["van", 2, 7400]);
        Save();
        ScenarioFile.Save(Feeder($"{Path}#plan 2030"), _folder.PathOf("s.yaml"));
        Scenario saved = ScenarioFile.Load(_folder.PathOf("s.yaml"));

        Assert.Contains("No sheet has the columns of a table of loads", Assert.Single(saved.Warnings));
        Assert.Equal(0.5, saved.Network.Feeder.Data.Lines[0].ResistanceOhm);
        Assert.Equal(7.4, Assert.Single(VehiclesFile.Load(Path, saved.Network).Vehicles).MaxKw, 1e-12);
        Refusal.Says(() => Feeder(Path), "'Now', 'Plan 2030' could each be the table of lines", "book.xlsx#Now");
        Refusal.Says(() => Feeder($"{Path}#Noww"), "Did you mean 'Now'?");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Dates_times_and_durations_are_read_by_their_values_and_months_are_joined(bool from1904)
    {
        double day = Evening.Date.ToOADate() - (from1904 ? 1462 : 0);
        Sheet("Summary", ["Month", "Total kWh"], ["March", 25]);
        foreach ((string month, int later) in new[] { ("March", 0), ("April", 31) })
        {
            IXLWorksheet sheet = Sheet(month, ["Start date", "Start time", "Duration", "kWh"], [day + later, 22.5 / 24, 26.5 / 24, 12.125]);
            string[] formats = ["[$-407]m/d/yy;@", "h:mm AM/PM", later == 0 ? "[h]:mm" : "hh:mm", "0.0 \"kWh\""];
            formats.Index().ToList().ForEach(format => sheet.Cell(2, format.Index + 1).Style.NumberFormat.Format = format.Item);
        }

        Save();
        if (from1904)
        {
            Patch("xl/workbook.xml", "<x:workbookPr", "<x:workbookPr date1904=\"1\"");
        }

        Assert.Equal([new(Evening, 26.5, 12.125, ""), new(Evening.AddDays(31), 26.5, 12.125, "")], ChargingLog.Load(Path).Sessions);
    }

    [Fact]
    public void A_copy_of_a_log_on_another_sheet_is_not_counted_twice()
    {
        XLCellValue[][] log =
            [["Start", "End", "kWh"], [Evening, Evening.AddHours(8), 9], [Evening, Evening.AddHours(1), XLError.NoValueAvailable]];
        Sheet("All", log);
        Sheet("Selection", log[..2]);

        Refusal.Says(() => ChargingLog.Load(Save()), "could each be the log");
        Assert.Equal(new ChargingSession(Evening, 8, 9, ""), Assert.Single(ChargingLog.Load($"{Path}#All").Sessions));
    }

    [Fact]
    public void An_error_or_a_formula_without_a_result_is_no_value()
    {
        IXLWorksheet sheet = Sheet("Lines", Cable);
        sheet.Cell("B2").Value = XLError.CellReference;
        Refusal.Says(() => Feeder(Save()), "book.xlsx#Lines:2: 'to' has no value", "#REF!");

        sheet.Cell("B2").Value = 2;
        Save();
        Patch("xl/worksheets/sheet1.xml", "<x:v>1.125</x:v>", "<x:f>D2*2</x:f>");
        Refusal.Says(() => Feeder(Path), "'=D2*2'", "no stored result");

        Patch("xl/worksheets/sheet1.xml", "</x:f>", "</x:f><x:v>0</x:v>");
        Patch("xl/workbook.xml", "<x:calcPr", "<x:calcPr fullCalcOnLoad=\"1\"");
        Refusal.Says(() => Feeder(Path), "'=D2*2'", "no stored result");
    }

    [Fact]
    public void A_workbook_that_is_too_large_or_of_another_kind_is_refused()
    {
        Sheet("Lines", Cable);
        static string Repeated(string tag) => string.Concat(Enumerable.Repeat(tag, 50_000));
        byte[] whole = File.ReadAllBytes(Save());
        byte[] bytes = [.. whole];

        // The size that the archive's directory declares for its last part.
        BitConverter.GetBytes((int)InputLimits.WorkbookBytes).CopyTo(bytes, bytes.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + 24);
        File.WriteAllBytes(Path, bytes);
        Refusal.Says(() => Feeder(Path), "larger than 256 MB");

        File.WriteAllBytes(Path, whole);
        Patch("xl/worksheets/sheet1.xml", "</x:row>", $"{Repeated("<x:c>")}{Repeated("</x:c>")}</x:row>");
        Refusal.Says(() => Feeder(Path), "more than 32 levels");

        File.WriteAllBytes(Path, [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1]);
        Refusal.Says(() => Feeder(Path), "old .xls workbook, or one with a password");
    }

    [Fact]
    public void A_damaged_workbook_is_read_or_refused_but_never_crashes()
    {
        Sheet("Lines", Cable).Range("A1:A2").Merge();
        byte[] whole = File.ReadAllBytes(Save());
        string[] parts =
            ["xl/workbook.xml", "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/sharedStrings.xml", "xl/_rels/workbook.xml.rels"];
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 60; trial++)
        {
            File.WriteAllBytes(Path, whole);
            Edit(parts[trial % parts.Length], xml =>
            {
                int[] values =
                    [.. Enumerable.Range(1, xml.Length - 1).Where(at => xml[at - 1] is '"' or '>' && char.IsLetterOrDigit(xml[at]))];
                return xml.Insert(random.GetItems(values, 1)[0], random.GetItems(["-", "99999999999", "x", "<", "9"], 1)[0]);
            });
            Exception? error = Record.Exception(() => Feeder(Path));
            Assert.True(error is null or InvalidInputException, $"{error}");
            refused += error is null ? 0 : 1;
        }

        Assert.NotEqual(0, refused);
    }

    private static Scenario Feeder(string path) => ScenarioFile.Load(path, new FeederOptions { BaseKv = 0.4 });

    private IXLWorksheet Sheet(string name, params XLCellValue[][] rows)
    {
        IXLWorksheet sheet = _book.AddWorksheet(name);
        foreach ((int row, XLCellValue[] cells) in rows.Index())
        {
            cells.Index().ToList().ForEach(cell => sheet.Cell(row + 1, cell.Index + 1).Value = cell.Item);
        }

        return sheet;
    }

    private string Save()
    {
        _book.SaveAs(Path, validate: false, evaluateFormulae: true);
        return Path;
    }

    private void Patch(string part, string old, string replacement) => Edit(part, xml =>
    {
        Assert.Contains(old, xml);
        return xml.Replace(old, replacement, StringComparison.Ordinal);
    });

    private void Edit(string part, Func<string, string> change)
    {
        using ZipArchive archive = ZipFile.Open(Path, ZipArchiveMode.Update);
        using Stream bytes = archive.GetEntry(part)!.Open();
        using var reader = new StreamReader(bytes);
        string changed = change(reader.ReadToEnd());
        bytes.SetLength(0);
        bytes.Write(Encoding.UTF8.GetBytes(changed));
    }
}
