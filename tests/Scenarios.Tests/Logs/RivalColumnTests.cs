using EvAgents.Scenarios.Logs;
using static EvAgents.Scenarios.Tests.Logs.LogFiles;

namespace EvAgents.Scenarios.Tests.Logs;

/// <summary>Five visits, written down in different ways. Each car starts to charge after 30 minutes, and charges for two hours.</summary>
public class RivalColumnTests
{
    private static readonly (double Hours, double Kwh)[] Visits = [(9, 12.4), (3, 0.3), (30, 41.7), (2.5, 7.25), (6, 18.6)];

    private static readonly ChargingSession[] Expected =
        [.. Visits.Select((visit, day) => new ChargingSession(new DateTime(2025, 3, 13 + day, 18, 0, 0), visit.Hours, visit.Kwh, ""))];

    [Theory]
    [InlineData("Eingesteckt=in,Ladestart=on,Ladeende=off,Ausgesteckt=out,kWh=kwh", "'Ladeende' would give a mean of 2.5 h, not 10.1")]
    [InlineData("Kytketty=in,Charge start=on,Charge end=off,Irrotettu=out,Invoiced=later,kWh=kwh", "'Charge start' would make it 0.5 h")]
    [InlineData("Start=in,Charging time (h)=charging,Parking time (h)=idle,kWh=kwh", "'Parking time (h)' is the time after charging")]
    [InlineData("Start=in,Charging time (h)=charging,Parking time (h)=stay,kWh=kwh", "+ Parking time (h)' would give a mean of 12.6 h")]
    [InlineData("Start=in,Duration (h)=charging,Idle (h)=idle,kWh=kwh", "'Duration (h)' would give a mean of 2.5 h")]
    [InlineData("Start=in,End=off,Charging time (h)=charging,Idle (h)=idle,kWh=kwh", "'End' would give")]
    [InlineData("Start=in,End=out,Charging time (h)=charging,Idle (h)=idle,kWh=kwh", "is read from 'End'")]
    [InlineData("Start=in,End=off,Total time (h)=stay,kWh=kwh", "never ends before 'End'")]
    [InlineData("Start=on,Stop=off,Cable in=in,Cable out=out,kWh=kwh", "never comes after 'Start'")]
    [InlineData("Kytketty=in,Start=on,Slut=off,Irrotettu=out,kWh=kwh", "never ends before 'Slut'")]
    [InlineData("Start=in,Stop=off,End=out,Billing end=later,kWh=kwh", "is read from 'End'")]
    [InlineData("Start=in,Duration (h)=charging,Session length (h)=stay,kWh=kwh", "is read from 'Session length (h)'")]
    [InlineData("Start=in,End=out,Billed energy (kWh)=total,Energy (kWh)=kwh", "is read from 'Energy (kWh)'")]
    [InlineData("Reserved from=early,Reserved until=later,Session start=in,Session end=out,kWh=kwh", "is read from 'Session end'")]
    [InlineData("Start=in,End=out,Energy (kVAh)=total,Active import=kwh,Usage=half", "is read from 'Active import'")]
    [InlineData("Start=in,End=out,Energy=mixed,Unit=unit", "is read from 'Unit', row by row")]
    [InlineData("Start=in,End=clock,Duration (h)=stay,kWh=kwh", "'End' would give")]
    [InlineData("Start=in,End=out,Energy (kWh)=rounded,Wert=wh", "is the same, but rounded")]
    [InlineData("Start=in,End=out,Energy (kWh)=rounded,Meter start=before,Meter stop=after", "is the same, but rounded")]
    [InlineData("Start=in,End=out,Total energy (kWh)=after,Energy (kWh)=kwh", "is too large for one session")]
    [InlineData("Start=in,End=out,Total energy (kWh)=total,Energy (kWh)=kwh", "is its running total")]
    [InlineData("Start=in,End=out,Energy delivered (kWh)=zero,Consumption=kwh", "is mostly empty or 0")]
    [InlineData("Start=in,End=out,Total kWh=half,Energy=kwh,Meter start=before,Meter stop=after", "does not match the meter")]
    [InlineData("Start=in,End=out,Peak (kWh)=half,Off-peak (kWh)=half", "each is only a part")]
    [InlineData("Start=in,End=out,Energy (kWh)=kwh,Usage (kWh)=half", "'Usage (kWh)' would give a mean of 8.025 kWh, not 16.05")]
    public void The_evidence_chooses_and_the_rival_is_named(string columns, string warning)
    {
        ChargingLog log = Load(Table(columns));

        AssertExpected(log);
        Assert.Contains(warning, string.Join('\n', log.Warnings));
    }

    [Theory]
    [InlineData("Start=in,End=out,Duration (h)=stay,Updated=later,Energy (kWh)=kwh,Energy (Wh)=wh")]
    [InlineData("Start=in,End date=date,Duration (h)=stay,Energy (MWh)=mwh")]
    [InlineData("End=out,Duration (h)=stay,kWh=kwh")]
    public void Without_a_rival_that_differs_there_is_no_warning(string columns)
    {
        ChargingLog log = Load(Table(columns));

        AssertExpected(log);
        Assert.Empty(log.Warnings);
    }

    [Fact]
    public void No_session_takes_thousands_of_kWh_whatever_mark_the_other_columns_have() =>
        Assert.Equal(12.5, Load("Start;End;kWh\n45729.75;45730.125;12,500").Sessions[0].EnergyKwh);

    [Fact]
    public void The_user_has_the_last_word_on_columns_and_units()
    {
        var options = new LogOptions
        {
            DurationColumn = "a+b",
            DurationUnit = DurationUnit.Hours,
            EnergyColumn = "c",
            EnergyUnit = EnergyUnit.Mwh,
        };
        ChargingLog log = Load(Table("Start=in,End=off,a=charging,b=idle,kWh=half,c=mwh"), options);

        AssertExpected(log);
        Assert.Empty(log.Warnings);
    }

    [Theory]
    [InlineData("Energy (mWh)=wh", "too much for MWh")]
    [InlineData("Energy (MJ)=kwh", "Convert the column to kWh")]
    public void A_unit_that_could_be_misread_is_refused(string column, string cause) =>
        Assert.Contains(cause, Refusal(Table($"Start=in,End=out,{column}")));

    [Theory]
    [InlineData("""{"result": [@]}""", 1)]
    [InlineData("""{"sites": [{"id": 1}], "data": {"page": {"list": [@]}}}""", 1)]
    [InlineData("""[{"charger": "A", "history": [@]}, {"charger": "B", "history": [@]}]""", 2)]
    public void Sessions_are_found_wherever_a_service_wraps_them(string wrapper, int count)
    {
        const string Session = """
            {"created": "2025-03-13T18:00:00+01:00", "finished": "2025-03-14T03:00:00+01:00", "loadpoint": "Garage", "chargedEnergy": 12.4,
             "periods": [{"start": "2025-03-13T18:00:00Z", "end": "2025-03-13T19:00:00Z", "kwh": 3}]}
            """;
        ChargingLog log = Load(wrapper.Replace("@", Session, StringComparison.Ordinal), name: "log.json");

        Assert.Equal(Enumerable.Repeat(Expected[0] with { Station = "Garage" }, count), log.Sessions);
    }

    [Theory]
    [InlineData("Laadpunt=charger", 2, null)]
    [InlineData("Site=site,Charger=charger", 1, "'Charger' would give 2, not 1")]
    [InlineData("Paikka=charger", 1, "If it is 'Paikka', say so with --station")]
    public void Stations_are_found_or_asked_for(string columns, int stations, string? warning)
    {
        ChargingLog log = Load(Table($"Start=in,End=out,kWh=kwh,{columns}"));

        Assert.Equal(stations, log.Sessions.DistinctBy(session => session.Station).Count());
        Assert.Equal(warning is null ? 0 : 1, log.Warnings.Count);
        Assert.All(log.Warnings, text => Assert.Contains(warning!, text));
    }

    [Fact]
    public void A_scenario_places_the_chargers_that_it_lists()
    {
        Scenario scenario = ScenarioFile.Parse("""
            feeder: {base_kv: 0.4, lines: [{from: s, to: a, limit_kva: 9, r_ohm: 1, x_ohm: 0}, {from: a, to: b, r_ohm: 1, x_ohm: 0}]}
            chargers: [{id: cp0, bus: b}, {id: CP1, bus: b}]
            """);
        var fit = new LogFit(Load(Table("Start=in,End=out,kWh=kwh,Site=site,Box=charger"), new LogOptions { ChargerIds = ["cp0", "CP1"] }));

        Assert.All(fit.PlaceIn(scenario).Arrivals, arrival => Assert.Equal("b", arrival.Bus));
        Assert.Empty(fit.PlaceIn(scenario).Warnings);
        Assert.Equal("a", fit.PlaceIn(scenario, new Dictionary<string, string> { ["CP1"] = "a" }).BusOfStation["CP1"]);
    }

    private static void AssertExpected(ChargingLog log) =>
        Assert.Equal(Expected, log.Sessions.Select(session => session with { EnergyKwh = Math.Round(session.EnergyKwh, 6) }));

    private static string Table(string columns)
    {
        string[][] pairs = [.. columns.Split(',').Select(column => column.Split('='))];
        return string.Join('\n', Expected.Select((_, row) => string.Join(',', pairs.Select(pair => Cell(pair[1], row))))
            .Prepend(string.Join(',', pairs.Select(pair => pair[0]))));
    }

    private static string Cell(string content, int row)
    {
        (DateTime start, double hours, double kwh, _) = Expected[row];
        double total = Visits.Take(row + 1).Sum(visit => visit.Kwh);
        return FormattableString.Invariant(content switch
        {
            "in" => (FormattableString)$"{start:s}",
            "early" => $"{start.AddHours(-1):s}",
            "mixed" => $"{kwh * Math.Pow(1000, (row % 3) - 1)}",
            "unit" => $"{(row % 3) switch { 0 => "MWh", 1 => "kWh", _ => "Wh" }}",
            "on" => $"{start.AddHours(0.5):s}",
            "off" => $"{start.AddHours(2.5):s}",
            "out" => $"{start.AddHours(hours):s}",
            "later" => $"{start.AddHours(hours + 1):s}",
            "date" => $"{start.AddHours(hours):yyyy-MM-dd}",
            "clock" => $"{start.AddHours(hours):HH:mm}",
            "stay" => $"{hours}",
            "charging" => $"2.5",
            "idle" => $"{hours - 2.5}",
            "kwh" => $"{kwh}",
            "wh" => $"{kwh * 1000:0}",
            "mwh" => $"{kwh / 1000}",
            "half" => $"{kwh / 2:0.0000}",
            "rounded" => $"{kwh:0}",
            "zero" => $"0",
            "total" => $"{total:0.00}",
            "before" => $"{5000 + total - kwh:0.00}",
            "after" => $"{5000 + total:0.00}",
            "site" => $"Depot",
            "charger" => $"CP{row % 2}",
            _ => throw new ArgumentException(content),
        });
    }
}
