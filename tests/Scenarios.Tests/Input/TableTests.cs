using System.Globalization;
using System.Text;
using CsCheck;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Input;

/// <summary>The table reader and the decoding beneath it, through the vehicles file.</summary>
public sealed class TableTests : IDisposable
{
    private const string Clean = "id,bus,max_kw,weight\nZoë,1,7.4,\nvan,2,1100.5,2.5\nbus,2,,1\n";

    private static readonly Vehicle[] Expected = [new("Zoë", "1", 7.4), new("van", "2", 1100.5) { Weight = 2.5 }, new("bus", "2")];

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(Clean)]
    [InlineData("id;bus;max_kw;weight\r\nZoë;1;7,4;\r\nvan;2;1100,5;2,5\r\nbus;2;;1")]
    [InlineData("id;bus;max_kw;weight\rZoë;1;7,4;\rvan;2;1.100,5;2,5\rbus;2;;1\r")]
    [InlineData("sep=;\nid;bus;max_kw;weight\nZoë;1;7,4\nvan;2;1\u00a0100,5;2,5\nbus;2;;1\n;;;\n")]
    [InlineData("ID\tBus\tMax (kW)\tWEIGHT\nZoë\t1\t7.4\t\nvan\t2\t1,100.5\t2.5\nbus\t2\t\t1\n")]
    [InlineData("Fleet, in May, by bus, in kW, all\n\n id , bus , max_kw , weight ,\n Zoë , 1 , 7.4 ,,\n  \nvan,2,1100.5,2.5\nbus,2")]
    [InlineData("\"id\", \"bus\", \"max_kw\", \"weight\"\n\"Zoë\", \"1\", \"7,4\", \"\"\nvan, 2, \"1100,5\", \"2,5\"\nbus,2,,1\n")]
    [InlineData("```csv\nweight,max_kw,bus,id\n1,74e-1,1.0,Zoe\u0308\n2.5,1100.5,2.0,van\0\n1,,2,bus\n```\n")]
    public void Every_spelling_of_a_table_gives_the_same_vehicles(string text)
    {
        VehiclesFile file = Load(text);
        Assert.Equal(Expected, file.Vehicles);
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    public void Unicode_is_recognized(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        VehiclesFile file = Load([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)]);
        Assert.Equal(Expected, file.Vehicles);
        Assert.Empty(file.Warnings);
    }

    [Fact]
    public void A_legacy_code_page_is_read_with_one_warning_even_among_UTF_8()
    {
        VehiclesFile file = Load([.. Encoding.Latin1.GetBytes(Clean), .. "Søren,1,3,1\n"u8, 0x80, .. ",1,3,1\n"u8]);
        Assert.Equal(["Zoë", "van", "bus", "Søren", "€"], file.Vehicles.Select(vehicle => vehicle.Id));
        Assert.Contains("Windows-1252", Assert.Single(file.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_refusal_names_the_code_page_that_may_have_caused_it() =>
        Refusal.Says(() => Load([.. "id,bus,max_kw\na,"u8, 0xDE, 0xE3, .. ",7"u8]), "Unknown bus", "save it as UTF-8");

    [Theory]
    [InlineData("id;bus;max_kw\na;1;1.234\nb;1;7,4\n", 1234, false)]
    [InlineData("id;bus;max_kw\na;1;1,234\nb;1;7,4\n", 1.234, false)]
    [InlineData("id,bus,max_kw\na,1,\"1,234\"\nb,1,7.4\n", 1234, false)]
    [InlineData("id,bus,max_kw\na,1,1.234\n", 1.234, false)]
    [InlineData("id;bus;max_kw\na;1;0,234\n", 0.234, false)]
    [InlineData("id;bus;max_kw\na;1;1,234\n", 1.234, true)]
    [InlineData("id;bus;max_kw\na;1;1.234\n", 1.234, true)]
    public void The_other_numbers_tell_decimals_from_thousands(string text, double maxKw, bool warned)
    {
        VehiclesFile file = Load(text);
        Assert.Equal(maxKw, file.Vehicles[0].MaxKw);
        Assert.Equal(warned, file.Warnings.Any(warning => warning.Contains("ambiguous", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("", "vehicles.csv: The file is empty")]
    [InlineData("a,1,7\n", "'id' is missing")]
    [InlineData("id,bus,max_hp\na,1,7\n", ":1: The column 'max_kw' is missing")]
    [InlineData("id,bus,Bus,max_kw\n", "'bus' is repeated")]
    [InlineData("id,bus,max_kw\n\na,1,7\na,2,7\n", ":4: The id 'a' is repeated: line 3")]
    [InlineData("id,bus,max_kw\na,9,7\n", ":2: Unknown bus '9'")]
    [InlineData("id,bus,max_kw\na,1,-7\n", ":2: 'max_kw' must be 0 or more")]
    [InlineData("id,bus,max_kw\na,1,NaN\n", ":2: 'max_kw' must be a finite number")]
    [InlineData("id,bus,max_kw\na,1,1e999\n", ":2: 'max_kw' must be a finite number")]
    [InlineData("id,bus,max_kw\na,1,7 kW\n", "but is '7 kW'")]
    [InlineData("id,bus,max_kw\n,1,7\n", ":2: 'id' is empty")]
    [InlineData("id,bus,max_kw\na,0,\n", ":2: Vehicle 'a': The problem is unbounded")]
    [InlineData("id,bus,max_kw\na,1,7,4\n", "decimal comma")]
    [InlineData("id,bus,max_kw\na,1,\"1,234\"\n", "ambiguous")]
    [InlineData("id;bus;max_kw\na;1;1,234\nb;1;1.5\nc;1;1,5\n", "ambiguous")]
    [InlineData("id,bus,max_kw\n19\" van,1,7\nb,1,7\n20\" van,1,7\n", ":2: A quote in this row is not closed")]
    [InlineData("id,bus,max_kw\n\u001b[31ma,1,7\n", "'\\u001b[31ma'")]
    [InlineData("PK\u0003\u0004", "workbook")]
    [InlineData("\0\0\0\0\0\0", "binary")]
    public void A_bad_table_is_refused_with_its_line_and_cause(string text, string message) => Refusal.Says(() => Load(text), message);

    [Fact]
    public void What_is_left_out_is_said()
    {
        VehiclesFile file = Load("id,bus,max_kw,wieght\na,1,7,2\nTotal,1,7,2\n");
        Assert.Equal(new Vehicle("a", "1", 7), Assert.Single(file.Vehicles));
        Assert.Collection(
            file.Warnings,
            column => Assert.EndsWith("'wieght' is not used. Did you mean 'weight'?", column, StringComparison.Ordinal),
            totals => Assert.Contains(":3: The last row was taken for a row of totals", totals, StringComparison.Ordinal));
    }

    [Fact]
    public void Tables_beyond_the_limits_are_refused()
    {
        Refusal.Says(() => Load("id,bus,max_kw" + string.Concat(Enumerable.Repeat(",x", InputLimits.TableColumns))), "1000 columns");
        Refusal.Says(() => Load("id,bus,max_kw\n\"" + new string('x', 20_000_000)), ":2: A row is longer");
        using (FileStream sparse = File.Create(_folder.PathOf("large.csv")))
        {
            sparse.SetLength(InputLimits.TableBytes + 1);
        }

        Refusal.Says(() => VehiclesFile.Load(_folder.PathOf("large.csv"), TwoBusLine.Network(PowerFlowModel.Ac)), "larger than 1024 MB");
    }

    [Fact]
    public void Numbers_read_back_in_every_notation()
    {
        (string Decimal, string Group)[] notations = [(".", ","), (",", "."), (",", "\u202f"), (".", "'")];
        Gen.Select(Gen.Long[-99_999_999_999, 99_999_999_999], Gen.Int[0, notations.Length - 1].Select(index => notations[index])).Sample(
            (hundredths, marks) =>
            {
                var format = new NumberFormatInfo { NumberDecimalSeparator = marks.Decimal, NumberGroupSeparator = marks.Group };
                Assert.True(NumberText.TryParse((hundredths / 100m).ToString("N2", format), out double value));
                Assert.Equal(hundredths / 100.0, value);
            },
            seed: "0000000000001", iter: 1000, threads: 1);
    }

    [Fact]
    public void A_damaged_table_is_read_or_refused_but_never_crashes() =>
        Damage.IsSurvived(Clean, "\",;\t\n\r|.-e0\0", count: 1000, Load);

    private VehiclesFile Load(string text) => Load(Encoding.UTF8.GetBytes(text));

    private VehiclesFile Load(byte[] bytes)
    {
        File.WriteAllBytes(_folder.PathOf("vehicles.csv"), bytes);
        return VehiclesFile.Load(_folder.PathOf("vehicles.csv"), TwoBusLine.Network(PowerFlowModel.Ac));
    }
}
