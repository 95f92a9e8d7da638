using EvAgents.Chargers.Journal;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>Here and beside it, a test named Quirk_NN shows row NN of docs/reference/charger-behaviours.md.</summary>
public sealed class MeteringTests : SessionBench
{
    private const string Power = "'measurand':'Power.Active.Import'";
    private const string Current = "'measurand':'Current.Import'";
    private const string Voltage = "'measurand':'Voltage'";

    [Fact]
    public async Task Quirk_01_each_sample_is_scaled_by_its_own_unit()
    {
        await ChargeAsync();
        await MeterAsync($"{{{Power},'unit':'kW','value':'3.6'}},{{'unit':'Wh','value':'52000'}}");
        Assert.Equal(3.6, Last.PowerKw!.Value, 9);
    }

    [Theory]
    [InlineData(1, true, 9)]
    [InlineData(1000, false, 9000)]
    public async Task Quirk_02_a_register_in_the_wrong_unit_is_reported_and_scaled_only_on_request(int scale, bool warned, int kWh)
    {
        Settings = Settings with { EnergyScale = scale };
        string id = await ChargeAsync();
        for (int register = 500; register < 505; register++)
        {
            await MeterAsync($"{{'unit':'Wh','value':'{register}'}},{{{Power},'value':'10000'}}");
            Assert.Equal(10, Last.PowerKw);
            await PassAsync(360);
        }

        await StopAsync();
        Assert.Equal(warned, Log.Has("energy_scale"));
        Assert.Equal(1000 * kWh, (await Journal.FindAsync("CP1", id))!.Stop!.MeterWh);
    }

    [Theory]
    [InlineData("", 1.38025)]
    [InlineData(",'unitOfMeasure':{'multiplier':1}", 13.8025)]
    [InlineData(",'unitOfMeasure':{'unit':'kW','multiplier':-3}", 1.38025)]
    public async Task Quirk_03_no_unit_means_the_base_unit(string unit, double kw)
    {
        Speak("ocpp2.0.1");
        await ChargeAsync();
        await MeterAsync($"{{{Power},'value':1380.25{unit}}}");
        Assert.Equal(kw, Last.PowerKw!.Value, 9);
    }

    [Fact]
    public async Task Quirk_04_no_measurand_means_the_energy_register() =>
        Assert.Equal(12345, await RegisterAtStopAsync("{'value':12345}"));

    [Theory]
    [InlineData("ocpp1.6", "1400")]
    [InlineData("ocpp2.0.1", "'1400'")]
    public async Task Quirk_05_numbers_and_strings_stand_in_for_each_other(string version, string value)
    {
        Speak(version);
        await ChargeAsync();
        await MeterAsync($"{{{Power},'value':{value}}}");
        Assert.Equal(1.4, Last.PowerKw);
    }

    [Theory]
    [InlineData("L1-N", 22, "L2-N", 229, "L3-N", 0.05, 229)]
    [InlineData("L1", 231, "L2", 224, "L3", 228, 224)]
    [InlineData("L1-L2", 400, "L2-L3", 395, "L3-L1", 402, 228.05)]
    [InlineData("L1-N", 230, "L1-L2", 240, "N", 1, 230)]
    public async Task Quirk_06_the_voltage_is_that_of_the_lowest_live_phase(
        string first, double v1, string second, double v2, string third, double v3, double expected)
    {
        await ChargeAsync();
        await MeterAsync(string.Join(',', new[] { (first, v1), (second, v2), (third, v3) }
            .Select(phase => $"{{{Voltage},'phase':'{phase.Item1}','value':'{phase.Item2}'}}")));
        Assert.Equal(expected, Last.VoltageV!.Value, 2);
    }

    [Fact]
    public async Task Quirk_07_a_dead_meter_gives_no_voltage_and_does_not_stop_a_resume()
    {
        await ChargeAsync();
        await GrantAsync(0);
        await MeterAsync($"{{{Voltage},'value':'0'}}");
        await GrantAsync(10);
        Assert.All(Link.Reports.NotEmpty(), report => Assert.Null(report.VoltageV));
        Assert.Equal(10, LimitIn(0));
    }

    [Theory]
    [InlineData("", 16)]
    [InlineData(",{" + Current + ",'phase':'L1','value':'10'}", 10)]
    public async Task Quirk_08_the_neutral_counts_only_without_a_line_current(string line, double amps)
    {
        Charger = Charger with { Phases = 1 };
        await ChargeAsync();
        await MeterAsync($"{{{Current},'phase':'N','unit':'A','value':'16'}}{line}");
        Assert.Equal(amps, DrawA, 9);
    }

    [Theory]
    [InlineData("", 10000)]
    [InlineData(",{'value':9990}", 9990)]
    public async Task Quirk_09_energy_is_the_total_or_else_the_sum_of_the_phases(string total, double wh) =>
        Assert.Equal(wh, await RegisterAtStopAsync("{'phase':'L1','value':9000},{'phase':'L2','value':1000}" + total));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Quirk_10_export_counts_as_draw_on_request_and_a_reading_is_never_repeated(bool swap)
    {
        Settings = Settings with { SwapDirection = swap };
        await ChargeAsync();
        await GrantAsync(16);
        await MeterAsync("{'measurand':'Current.Export','unit':'A','value':'15'}");
        await StatusAsync("SuspendedEV");
        await PassAsync(120);
        Assert.Equal(swap ? 1 : 0, Link.Reports.Count(report => report.CurrentA is not null));
        Assert.Equal((true, null, 16), (Last.Plugged, Last.DemandKw, LimitIn(0)));
    }

    [Fact]
    public async Task Quirk_11_neither_the_stations_meter_nor_energy_alone_is_news_of_a_connector()
    {
        await ChargeAsync();
        int reports = Link.Reports.Count;
        AssertJson("{}", await CallAsync("MeterValues", $"{{'connectorId':0,{MeterValue($"{{{Power},'value':'9000'}}")}}}"));
        AssertJson("{}", await MeterAsync("{'context':'Sample.Clock','value':'9000'}"));
        Assert.Equal(reports, Link.Reports.Count);
    }

    [Theory]
    [InlineData("ocpp1.6", "{'meterValue':[{'sampledValue':[,{'value':'1'}]}]}", "FormationViolation")]
    [InlineData("ocpp2.0.1", "{'connectorId':1,'transactionId':,'meterValue':[]}", "FormatViolation")]
    public async Task Quirk_12_a_frame_that_is_not_json_is_answered_and_the_session_goes_on(string version, string payload, string code)
    {
        Speak(version);
        await ChargeAsync();
        Assert.Equal(code, (string?)await CallAsync("MeterValues", payload));
        Assert.True(Log.Has("cannot be read"));
        await DrawAsync(7);
        Assert.Equal(7, DrawA, 9);
    }

    [Fact]
    public async Task Quirk_13_an_offer_is_no_measurement()
    {
        await ChargeAsync();
        await MeterAsync($"{{'measurand':'Current.Offered','value':'11'}},{{{Current},'value':'0'}}");
        Assert.Equal(0, DrawA);
    }

    [Fact]
    public async Task A_single_phase_car_is_reported_with_its_power_and_its_highest_current()
    {
        await ChargeAsync();
        await MeterAsync($"{{{Power},'value':3680}},{{{Current},'phase':'L1','value':0}},{{{Current},'phase':'L2','value':16}}");
        Assert.Equal((3.68, 16), (Last.PowerKw, Last.CurrentA));
    }

    [Fact]
    public async Task The_outlet_of_a_dc_charger_says_nothing_about_the_grid()
    {
        Charger = Charger with { MinA = 0, MaxA = 80 };
        await ChargeAsync();
        await MeterAsync($"{{{Power},'value':38000}},{{{Current},'value':100}},{{{Voltage},'value':380}}");
        Assert.Equal((38, null, null), (Last.PowerKw, Last.CurrentA, Last.VoltageV));
    }

    [Theory]
    [InlineData("'value':'NaN'")]
    [InlineData("'value':1e999")]
    [InlineData("'value':4294967295")]
    [InlineData("'value':7,'unit':'var'")]
    [InlineData("'value':7,'location':'EV'")]
    [InlineData("'value':'7','format':'SignedData'")]
    [InlineData("'value':7,'unitOfMeasure':{'multiplier':400}")]
    public async Task A_sample_that_makes_no_sense_is_dropped_alone(string sample)
    {
        await ChargeAsync();
        await MeterAsync($"{{{Power},{sample}}},{{{Voltage},'value':225}}");
        Assert.Equal((null, 225), (Last.PowerKw, Last.VoltageV));
    }

    [Fact]
    public async Task Of_a_history_only_the_newest_reading_counts()
    {
        await ChargeAsync();
        string history = $"{Entry(0, Power, 5000)},{Entry(-600, Voltage, 200)},{Entry(-1, Power, 9)}";
        await CallAsync("MeterValues", $"{{'connectorId':1,'meterValue':[{history}]}}");
        Assert.Equal((5, null), (Last.PowerKw, Last.VoltageV));

        string Entry(int seconds, string measurand, int value) =>
            $"{{'timestamp':'{StampOf(Now.AddSeconds(seconds))}','sampledValue':[{{{measurand},'value':{value}}}]}}";
    }

    private double DrawA => Last.CurrentA!.Value;

    private async Task<double?> RegisterAtStopAsync(string samples)
    {
        Speak("ocpp2.0.1");
        string id = await ChargeAsync();
        await EventAsync("Ended", id, MeterValue(samples));
        ChargingRecord? record = await Journal.FindAsync("CP1", id);
        return record!.Stop!.MeterWh;
    }
}
