using System.Text.Json;
using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands.Serving;

public sealed class MeterCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    [Fact]
    public async Task A_meter_is_printed_in_the_grids_order_with_its_doubts_and_one_that_fails_sets_the_exit_code()
    {
        using ModbusMeters server = await ModbusMeters.StartAsync();
        string site = _folder.Write("site.yaml", $$$"""
            feeder: {base_kv: 0.4, lines: [{from: grid, to: house, limit_a: 63}, {from: house, to: garage, limit_a: 40}]}
            meters:
              - {id: main, bus: house, phases: L2L3L1, timeout_s: 120, modbus: {host: 127.0.0.1, port: {{{server.Port}}}, model: sdm630}}
              - {id: sub, bus: garage, timeout_s: 120, modbus: {host: 127.0.0.1, port: {{{server.Port}}}, unit: 99, model: sdm630}}
            """);

        JsonElement main = (await CommandRun.JsonAsync("meter", site, "main")).GetProperty("meters")[0];
        CommandRun both = await CommandRun.RunAsync("meter", site);

        Assert.Equal([4.5, 2.4, -0.95], main.GetProperty("phases").EnumerateArray().Select(row => row.GetProperty("power_kw").GetDouble()));
        Assert.Contains("'invert: [L2]'", Assert.Single(main.GetProperty("doubts").EnumerateArray()).GetString());
        Assert.Equal(1, both.ExitCode);
        Assert.Contains("5.950", both.Output);
        Assert.Contains("Meter 'sub'", both.Error);
        (await CommandRun.RunAsync("meter", site, "mian")).WasRefused("Did you mean 'main'?");
    }

    public void Dispose() => _folder.Dispose();
}
