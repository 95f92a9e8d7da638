using System.Globalization;
using EvAgents.Scenarios.Logs;
using EvAgents.TestSupport;
using static EvAgents.Scenarios.Tests.Logs.LogFiles;

namespace EvAgents.Scenarios.Tests.Logs;

public class LogDateTests
{
    private const string Header = "start;end;kwh\n";

    [Theory]
    [InlineData("2024-03-14T18:00:00")]
    [InlineData("2024-03-14T18:00:00.000+01:00[Europe/Oslo]")]
    [InlineData("2024-03-14 18:00:00 -0500")]
    [InlineData("2024/03/14 18:00:00+00")]
    [InlineData("14-03-2024 18:00")]
    [InlineData("14.3.24 18.00")]
    [InlineData("3/14/2024 6:00 PM")]
    [InlineData("6:00pm 3/14/24")]
    [InlineData("14-Mar-24 18:00")]
    [InlineData("March 14th, 2024 at 6 pm")]
    [InlineData("Thu, 14 Mar 2024 18:00:00 GMT")]
    [InlineData("Thu Mar 14 18:00:00 CET 2024")]
    [InlineData("2024年3月14日 18:00")]
    [InlineData("20240314T180000")]
    [InlineData("20240314T18:00:00+01:00")]
    [InlineData("14/03/2024 06:00 p. m.")]
    [InlineData("Thu Mar 14 2024 18:00:00 GMT+0100 (Central European Standard Time)")]
    [InlineData("45365,75")]
    [InlineData("1710439200")]
    [InlineData("1710439200000")]
    public void Each_spelling_gives_the_same_clock(string text) =>
        Assert.Equal(new DateTime(2024, 3, 14, 18, 0, 0), Load($"start;duration;kwh\n{text};1:00;5").Sessions[0].Start);

    [Fact]
    public void Dates_that_the_framework_writes_are_read_back()
    {
        var random = new Random(1);
        string[] formats = ["o", "r", "s", "u", "F", "G", "d MMM yyyy h:mm:ss tt", "yyyyMMddHHmmss"];
        for (int trial = 0; trial < 2000; trial++)
        {
            DateTime clock = new DateTime(2010, 1, 1).AddSeconds(random.Next(900_000_000));
            string text = clock.ToString(formats[trial % formats.Length], CultureInfo.InvariantCulture);

            Assert.Equal(clock, TimestampParser.Read(text)?.Clock(DateOrder.MonthFirst, swapBack: false));
        }
    }

    [Fact]
    public void No_text_makes_the_reader_throw()
    {
        var random = new Random(2);
        string[] pieces =
            ["0", "1", "12", "31", "24", "2024", "99999999999", ":", "-", "+", "/", ".", " ", "T", "pm", "Mar", "Z", "[", "é"];
        int read = Enumerable.Range(0, 100_000)
            .Select(_ => TimestampParser.Read(string.Concat(random.GetItems(pieces, random.Next(12)))))
            .Count(stamp => stamp is { HasDate: true } && stamp.Value.Clock(DateOrder.DayFirst, swapBack: true) is not null);

        Assert.InRange(read, 1, 10_000);
    }

    [Fact]
    public void One_telling_date_settles_the_order_for_all()
    {
        const string Open = Header + "03/04/2024 08:00;03/04/2024 09:00;5\n";

        Assert.Equal(new DateTime(2024, 4, 3), Load(Open + "13/04/2024 08:00;13/04/2024 09:00;5").Sessions[0].Start.Date);
        Assert.Equal(new DateTime(2024, 3, 4), Load(Open + "03/12/2024 08:00;03/13/2024 09:00;5").Sessions[0].Start.Date);
        Assert.Equal(new DateTime(2024, 3, 4), Load(Open, new() { DateOrder = DateOrder.MonthFirst }).Sessions[0].Start.Date);
        Assert.Contains("log.csv:2: The date 03/04/2024 is ambiguous", Refusal(Open));
    }

    [Fact]
    public void Short_years_in_front_are_told_from_days()
    {
        ChargingLog log = Load(Header + "24-03-01 22:00;24-03-02 07:00;5\n24-03-09 08:00;24-03-09 09:00;5");
        Assert.Equal(new ChargingSession(new DateTime(2024, 3, 1, 22, 0, 0), 9, 5, ""), log.Sessions[0]);
        Assert.Contains("start with their year", Assert.Single(log.Warnings));

        log = Load(Header + "24-12-23 22:00;25-12-23 07:00;5\n14-01-24 08:00;14-01-24 09:00;5");
        Assert.Equal(new DateTime(2023, 12, 24), log.Sessions[0].Start.Date);
    }

    [Fact]
    public void Columns_named_as_UTC_are_in_UTC()
    {
        NeedZone("Europe/Oslo");
        const string Text = "UTCTransactionStart;UTCTransactionStop;kwh\n2024-03-30 21:00;2024-03-31 06:00;5";
        ChargingSession session = Load(Text, new() { TimeZone = "Europe/Oslo" }).Sessions[0];
        Assert.Equal((22, 9), (session.Start.Hour, session.ParkingHours));
    }

    [Fact]
    public void Dates_in_both_orders_are_refused_with_their_lines()
    {
        const string Mixed = Header + "13/04/2024 08:00;13/04/2024 09:00;5\n04/14/2024 08:00;04/14/2024 09:00;5";

        Assert.Contains("log.csv:2: The dates are inconsistent: 13/04/2024 starts with the day, but 04/14/2024 on line 3", Refusal(Mixed));
        Assert.Equal(1, Load(Mixed, new() { DateOrder = DateOrder.DayFirst }).SkippedByReason()["unreadable_start"]);
    }

    [Theory]
    [InlineData(11)]
    [InlineData(2)]
    public void Days_and_months_that_a_spreadsheet_swapped_are_swapped_back(double stayHours)
    {
        static string Swapped(DateTime clock) =>
            clock.ToString(clock.Day <= 12 ? "yyyy-dd-MM HH:mm" : "yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture);
        DateTime[] evenings = [.. Enumerable.Range(0, 20).Select(day => new DateTime(2024, 2, 24, 20, 0, 0).AddDays(day))];
        string text = Header + string.Join('\n', evenings.Select(start => $"{Swapped(start)};{Swapped(start.AddHours(stayHours))};5"));
        ChargingLog log = Load(text);

        Assert.Equal(evenings.Select(start => new ChargingSession(start, stayHours, 5, "")), log.Sessions);
        Assert.Contains("day and month are swapped", Assert.Single(log.Warnings));
        Assert.InRange(Load(text, new() { DatesAsWritten = true }).Days, 100, 366);
    }

    [Theory]
    [InlineData("2024-03-30T22:00+01:00;2024-03-31T08:00+02:00", null, 22, 9)]
    [InlineData("2024-03-30 22:00;2024-03-31 08:00", null, 22, 10)]
    [InlineData("2024-03-30 22:00;2024-03-31 08:00", "Europe/Oslo", 22, 9)]
    [InlineData("2024-03-30T21:00Z;2024-03-31T06:00Z", "Europe/Oslo", 22, 9)]
    [InlineData("2024-03-30T21:00Z;2024-03-31T06:00Z", null, 21, 9)]
    public void Stays_are_real_time_and_arrivals_are_by_the_local_clock(string times, string? zone, int hour, double stayHours)
    {
        NeedZone(zone);
        ChargingLog log = Load($"{Header}{times};5", new() { TimeZone = zone });

        Assert.Equal((hour, stayHours), (log.Sessions[0].Start.Hour, log.Sessions[0].ParkingHours));
        Assert.Equal(hour == 21, log.Warnings.Any(warning => warning.Contains("UTC", StringComparison.Ordinal)));
    }

    [Fact]
    public void An_unknown_time_zone_is_refused() =>
        Assert.Contains(
            "'Mars/Base' is unknown", Refusal(Header + "2024-03-30 22:00;2024-03-31 08:00;5", new() { TimeZone = "Mars/Base" }));

    private static void NeedZone(string? zone) =>
        Outside.Need(zone is null || TimeZoneInfo.TryFindSystemTimeZoneById(zone, out _), "the time zone database");
}
