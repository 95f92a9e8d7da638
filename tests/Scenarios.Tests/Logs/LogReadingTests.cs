using System.Text;
using EvAgents.Scenarios.Logs;
using EvAgents.TestSupport;
using static EvAgents.Scenarios.Tests.Logs.LogFiles;

namespace EvAgents.Scenarios.Tests.Logs;

public class LogReadingTests
{
    private const string Record =
        """{"connectionTime": "Thu, 14 Mar 2024 21:30:00 GMT", "doneChargingTime": "Thu, 14 Mar 2024 22:00:00 GMT", """ +
        """ "disconnectTime": "Fri, 15 Mar 2024 06:00:00 GMT", "kWhDelivered": 12.5, "siteID": "7", "stationID": "Café", """ +
        """ "timezone": "CET", "userID": null, "userInputs": [{"kWhRequested": 40}]}""";

    private const string Visit = "Café,2024-03-14 22:30,2024-03-15 07:00";

    private static readonly ChargingSession Expected = new(new DateTime(2024, 3, 14, 22, 30, 0), 8.5, 12.5, "Café");

    [Theory]
    [InlineData("station,start,end,energy_kwh\nCafé,2024-03-14 22:30,2024-03-15 07:00,12.5")]
    [InlineData("Report; March\n\nSTATION ; Plug in ; Plug out ; kWh\n\n Café ; 14.03.2024 22:30 ; 15.03.2024 07:00 ; 12,5\n;;;\n")]
    [InlineData("Site,Start Date,Start Time,End Date,End Time,Total kWh,Price per kWh\n" +
        "Café,2024-03-14T00:00:00,22:30,2024-03-15T00:00:00,07:00,12.5,0.4")]
    [InlineData("Date,From,To,Location,Consumption (Wh)\n14/03/2024,22:30,07:00,Café,12500")]
    [InlineData("Charger,Date,Time,Duration,Energy\nCafé,14/03/2024,22:30,8:30:00,12500")]
    [InlineData("evse,arrival,Charging duration (min),Parking minutes,energy\nCafé,2024-03-14 22:30,60,510,12.500 Wh")]
    [InlineData("charge_box_id,start_timestamp,start_value,stop_timestamp,stop_value\nCafé,2024-03-14 22:30,40000,2024-03-15 07:00,52500")]
    [InlineData("Station,Charge start,Charge end,Connected,Disconnected,kWh\n" +
        "Café,2024-03-14 23:00,2024-03-15 01:00,2024-03-14 22:30,2024-03-15 07:00,12.5")]
    [InlineData("id,station,b,a,amount\n51356,Café,2024-03-15 07:00,2024-03-14 22:30,12.5")]
    [InlineData("station,start,end,energy\n,,,Wh\nCafé,2024-03-14 22:30,2024-03-15 07:00,12500")]
    [InlineData("Standort\tBeginn\tEnde\tVerbrauch\nCafé\t14. März 2024 22:30 Uhr\t15. März 2024 07:00 Uhr\t12,5")]
    [InlineData("{\"_meta\": {\"site\": \"x\"}, \"_items\": [" + Record + "]}")]
    [InlineData("Site,Plug In Event Id,Start,End,kWh\nCafé,1710439200,45365.9375,45366.2916667,12.5")]
    [InlineData("Site,Connected Time,Start Date,Start Time,End,kWh\nCafé,8:30:00,14/3/24,22:30,15/3/24 7:00,12.5")]
    [InlineData("Site,Start,End,Battery (kWh),CarKWh,Energy\n" + Visit + ",64,64,12.5")]
    [InlineData("Site,Start,End,Reading (kWh),Solar energy (kWh),Energy rate,CO₂/kWh,Consumption\n" + Visit + ",70,3,7,9,12.5")]
    [InlineData("Site,Start,End,Energy (Wh)\n" + Visit + ",\"12,500\"")]
    [InlineData("Site,Start,End,Energy (kWh)\n" + Visit + ",\"12,500\"")]
    [InlineData("Borne;Début;Fin;Énergie (Wh)\nCafé;14.03.2024 22:30;15.03.2024 07:00;12.500")]
    [InlineData("Site,Date,Start time,Connection duration,Weekend,kWh\nCafé,2024-03-14,1899-12-30 22:30:00,8:30:00,0,12.5")]
    [InlineData("Site,Date,Connected time,Start time,kWh\nCafé,2024-03-14,8:30:00,22:30,12.5")]
    [InlineData("Site,Start,Charging end,Plug-in duration,kWh\nCafé,2024-03-14 22:30,2024-03-15 01:00,8:30,12.5")]
    [InlineData("Site,Start,Parking time (h),Total time (h),kWh\nCafé,2024-03-14 22:30,6,8.5,12.5")]
    [InlineData("Site,Start,Duration (mm:ss),kWh\nCafé,2024-03-14 22:30,510:00,12.5")]
    [InlineData("Site,Start,Duration (milliseconds),kWh\n=\"Cafe\u0301\",=\"2024-03-14 22:30\",30600000,12.5")]
    [InlineData("{\"count\": 1, \"results\": [" + Record + "]}")]
    [InlineData("start_received,charger,start,end,energy_kwh\n2024-03-14 23:00," + Visit + ",12.5")]
    [InlineData("[" + Record + "]")]
    [InlineData(Record)]
    public void Each_layout_gives_the_same_session(string text) => Assert.Equal(Expected, Assert.Single(Load(text).Sessions));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("latin1")]
    public void Each_encoding_gives_the_same_session(string encoding)
    {
        using var folder = new ScratchFolder();
        foreach (string text in new[] { "station;start;end;kWh\r\nCafé;14.03.24 22:30;15.03.24 07:00;12,5\r\n", Record })
        {
            File.WriteAllText(folder.PathOf("log"), text, Encoding.GetEncoding(encoding));
            Assert.Equal(Expected, Assert.Single(ChargingLog.Load(folder.PathOf("log")).Sessions));
        }
    }

    [Fact]
    public void Overrides_win_over_names()
    {
        const string Text = "station,lot,start,d1,t1,gone,kwh,e2\nX,Café,2020-01-01 00:00,14/03/2024,22:30,15/03/2024 07:00,1,12500";
        var options = new LogOptions
        {
            StartColumn = "D1 + T1",
            EndColumn = "Gone",
            EnergyColumn = "e2",
            EnergyUnit = EnergyUnit.Wh,
            StationColumn = "lot",
        };
        ChargingLog log = Load(Text, options);

        Assert.Equal(Expected, Assert.Single(log.Sessions));
        Assert.Equal(("d1 + t1", "gone", "e2"), (log.Columns.Start, log.Columns.End, log.Columns.Energy));
        Assert.Contains("Did you mean 'gone'?", Refusal(Text, options with { EndColumn = "gonne" }));
        Assert.Contains("holds no dates", Refusal(Text, options with { EndColumn = "lot" }));
    }

    [Fact]
    public void Every_row_is_used_or_counted_under_its_reason()
    {
        ChargingLog log = Load("""
            start,end,kwh
            2024-03-14 08:00,2024-03-14 09:00,5
            2024-03-14 08:00,2024-03-14 09:00,5,5
            ,2024-03-14 09:00,5
            2024-02-30 08:00,2024-03-14 09:00,5
            2024-03-14 08:00,NA,5
            2024-03-14 08:00,soon,5
            2024-03-14 08:00,2024-03-14 09:00
            2024-03-14 08:00,2024-03-14 09:00,Infinity
            2024-03-14 08:00,2024-03-14 09:00,-5
            2024-03-14 08:00,2024-03-14 09:00,0
            2024-03-14 08:00,2024-03-14 07:00,5
            2024-03-14 08:00,2024-03-14 08:00,5
            2024-03-14 08:00,2025-03-14 08:00,5
            2024-03-14 08:00,2024-03-14 08:01,50
            """);

        Assert.Equal((14, 1), (log.Rows, log.Sessions.Count));
        Assert.Equal(
            "extra_cells missing_start unreadable_start missing_end unreadable_end missing_energy unreadable_energy negative_energy " +
            "zero_energy end_before_start zero_stay implausible_stay implausible_power",
            string.Join(' ', log.Skipped.OrderBy(rows => rows.FirstLine).Select(rows => rows.Reason)));
        Assert.Equal(Enumerable.Range(3, 13), log.Skipped.Select(rows => (int)rows.FirstLine).Order());
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("start,end,kwh\n", "holds no session")]
    [InlineData("name,kwh\nA,5", "--start")]
    [InlineData("start,kwh\n2024-03-14 08:00,5", "--end or --duration")]
    [InlineData("start,end,id\n2024-03-14 08:00,2024-03-14 09:00,5", "--energy")]
    [InlineData("start,end,kwh\n2024-03-14,2024-03-15,5", "without a time of day")]
    [InlineData("start,duration,kwh\n2024-03-14 08:00,90,5", "hours, minutes or seconds")]
    [InlineData("start,end,energy\n2024-03-14 08:00,2024-03-14 09:00,400", "Wh or kWh?")]
    [InlineData("start,end,energy\n2024-03-14 08:00,2024-03-14 09:00,\"6,706\"", "log.csv:2: 'energy' is 6,706, which is ambiguous")]
    [InlineData("start,end,kwh\n2024-03-14 08:00,2024-03-14 09:00,0", "zero_energy (1, first on line 2)")]
    [InlineData("[{\"a\": 1},\n{\"a\" 2}]", "log.csv:2: This is not valid JSON")]
    [InlineData("start,end,energy\n2024-03-14 08:00,2024-03-14 09:00,0.007", "--energy-unit mwh")]
    [InlineData("start,end,cost\n2024-03-14 08:00,2024-03-14 09:00,2.5", "--energy")]
    [InlineData("start,end,kwh\nearly,2024-03-14 09:00,5", "'start' has a fitting name, but values such as 'early'")]
    [InlineData(Visit + ",5\n" + Visit + ",6", "No row names the columns")]
    [InlineData("{\"_items\": [1]}", "must be a JSON object")]
    [InlineData("{\"_items\": []}", "holds no session")]
    [InlineData("[{\"a\": [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "depth of 32")]
    public void What_cannot_be_read_is_refused_with_the_cause(string text, string cause) => Assert.Contains(cause, Refusal(text));

    [Theory]
    [InlineData(",")]
    [InlineData(", {\"connectionTime\": \"Thu, 14 M")]
    [InlineData(", {\"userInputs\": [{}")]
    public void A_broken_download_gives_its_whole_sessions_with_a_warning(string ending)
    {
        ChargingLog log = Load("{\"_items\": [" + Record + ending, name: "acn.json");

        Assert.Equal((1, Expected), (log.Rows, log.Sessions[0]));
        Assert.Single(log.Warnings, warning => warning.Contains("ends before its list", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("26:30", 26.5)]
    [InlineData("1.02:30:00", 26.5)]
    [InlineData("\"1 day, 2:30:00\"", 26.5)]
    [InlineData("1d 2h 30min", 26.5)]
    [InlineData("2h29m60s", 2.5)]
    [InlineData("P1DT2H30M", 26.5)]
    [InlineData("2.5 hours", 2.5)]
    public void Each_spelling_of_a_duration_is_read(string text, double hours) =>
        Assert.Equal(hours, Load($"start,duration,kwh\n2024-03-14 08:00,{text},5").Sessions[0].ParkingHours, 1e-12);

    [Theory]
    [InlineData("start,charging time,kwh\n2024-03-14 08:00,1:00,5", "may have stayed longer")]
    [InlineData("start,end (UTC),kwh\n2024-03-14 08:00,2024-03-14 09:00,5", "Only one of the start and the end")]
    public void A_doubtful_stay_is_pointed_out(string text, string warning) => Assert.Contains(warning, Assert.Single(Load(text).Warnings));

    [Fact]
    public void A_refusal_names_the_code_page_that_may_have_caused_it()
    {
        using var folder = new ScratchFolder();
        File.WriteAllBytes(folder.PathOf("log.csv"), [.. "start,end,"u8, 0x90, .. "nergie\n2024-03-14 08:00,2024-03-14 09:00,5"u8]);
        Tests.Refusal.Says(() => ChargingLog.Load(folder.PathOf("log.csv")), "--energy", "No other code page can be read");
    }

    [Fact]
    public void Gaps_repeats_and_odd_units_are_pointed_out()
    {
        ChargingLog log = Load("start,stay hours,kwh\n2024-03-14 08:00,9,7000\n2024-03-14 08:00,9,7000\n2025-03-14 08:00,9,7000");

        Assert.Collection(
            log.Warnings,
            warning => Assert.Contains("odd for the unit", warning),
            warning => Assert.Contains("Nothing arrives from 2024-03-14 to 2025-03-14", warning),
            warning => Assert.Contains("energy of another: 1", warning));
    }
}
