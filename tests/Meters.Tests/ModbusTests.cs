using EvAgents.Scenarios.Meters;
using EvAgents.TestSupport;

namespace EvAgents.Meters.Tests;

/// <summary>Against modbus-serial's server.</summary>
public sealed class ModbusTests
{
    private const string OwnRegisters = "registers: {function: 3, word_order: low-first, type: float64, current_a: [103, 107, 111], " +
        "voltage_v: {address: [100, 101, 102], type: uint16, scale: 0.1}, " +
        "power_w: {address: [900, 904, 0x38C], type: int64, scale: 0.001}}";

    [Fact]
    public async Task Every_map_gives_the_load_in_one_request_over_one_connection()
    {
        using ModbusMeters server = await ModbusMeters.StartAsync();
        Dictionary<string, int> units = new()
        {
            ["sdm630"] = 1,
            ["em24"] = 2,
            ["em340"] = 2,
            ["umg96rm-e"] = 3,
            ["umg806"] = 3,
            ["abb-b23"] = 4,
            ["sunspec"] = 5,
        };
        using MeterReaders readers = Site.Open(
            [.. MeterModels.Modbus.Select(model => Site.OnModbus(server.Port, $"unit: {units[model.Word]}, model: {model.Word}"))]);

        foreach ((MeterSettings meter, IMeterReader reader) in readers.All.Concat(readers.All))
        {
            MeterValues values = await reader.ReadAsync(Site.Stop);
            Site.AssertShows(Site.Load, values.ToReading(meter));
            Assert.Equal(5950, values[Quantity.TotalPowerW]!.Value, 1e-6);
        }

        // SunSpec takes four requests more, once, to find its meter.
        await Poll.UntilAsync(() => server.Count("request of unit 5") == 6, "the last request");
        Assert.Equal([2, 4, 4, 2], Enumerable.Range(1, 4).Select(unit => server.Count($"request of unit {unit}")));
        Assert.Equal(1, server.Count("connected"));
    }

    [Fact]
    public async Task Other_bases_own_registers_and_a_meter_that_refuses_long_requests_give_the_load()
    {
        using ModbusMeters server = await ModbusMeters.StartAsync();
        foreach (string keys in (string[])["6, model: sunspec", "7, model: sunspec", $"8, {OwnRegisters}", "9, model: em24"])
        {
            Site.AssertShows(Site.Load, await Site.ReadAsync(Site.OnModbus(server.Port, $"unit: {keys}")));
        }
    }

    [Fact]
    public async Task What_a_meter_lacks_or_marks_as_missing_is_not_read_as_a_number()
    {
        using ModbusMeters server = await ModbusMeters.StartAsync();

        Site.AssertShows([new(5.95, null, null)], await Site.ReadAsync(Site.OnModbus(server.Port, "unit: 10, model: abb-b23")));
        Site.AssertShows([new(5.95, null, null)], await Site.ReadAsync(Site.OnModbus(server.Port, "unit: 12, model: sunspec")));
        MeterSettings withoutPower = Site.OnModbus(server.Port, "unit: 11, model: sunspec");
        Assert.Equal([2.41605, 0.9826, 4.586], (await Site.ReadAsync(withoutPower)).Phases.Select(phase => Math.Round(phase.ActiveKw, 9)));
    }

    [Fact]
    public async Task A_wrong_set_up_is_named()
    {
        using ModbusMeters server = await ModbusMeters.StartAsync();
        (string Keys, string Cause)[] mistakes =
        [
            ("unit: 99, model: sdm630", "gateway cannot reach"),
            ("unit: 1, model: abb-b23", "does not have that function"),
            ("unit: 3, model: abb-b23", "does not have those registers"),
            ("unit: 3, model: sunspec", "no SunSpec mark"),
            ("unit: 13, model: sunspec", "has no meter"),
            ("unit: 2, model: sdm630", "impossible"),
            ("unit: 2, registers: {function: 4, type: int32, voltage_v: {address: [0, 2, 4], scale: 0.1}, total_power_w: 40}",
                "other word order"),
        ];
        foreach ((string keys, string cause) in mistakes)
        {
            await Site.AssertFailsAsync(Site.OnModbus(server.Port, keys), cause);
        }
    }
}
