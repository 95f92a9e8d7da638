using EvAgents.Control.Estimation;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Live;
using EvAgents.Scenarios.Meters;
using EvAgents.TestSupport;
using MQTTnet;

namespace EvAgents.Meters.Tests;

/// <summary>Meters as a scenario gives them. Every test server shows the same load.</summary>
internal static class Site
{
    public static readonly PhaseReading[] Load = [new(2.4, 10.5, 230.1), new(-0.95, 4.25, 231.2), new(4.5, 20, 229.3)];

    public static CancellationToken Stop => TestContext.Current.CancellationToken;

    public static MeterSettings Meter(string keys) => ScenarioFile.Parse($$"""
        feeder: {base_kv: 0.4, lines: [{from: grid, to: house, limit_a: 63}]}
        meters: [{id: main, bus: house, {{keys}}}]
        """).Live.MeterSettings[0];

    /// <summary>With a time-out that suits a loaded machine.</summary>
    public static MeterSettings Patient(string keys) => Meter(keys) with { Timeout = Poll.Patience };

    public static MeterSettings OnModbus(int port, string keys) => Patient($"modbus: {{host: 127.0.0.1, port: {port}, {keys}}}");

    public static MeterReaders Open(params MeterSettings[] meters) => new(meters, BrokerOptions, TimeProvider.System);

    public static async Task<GridReading> ReadAsync(MeterSettings meter)
    {
        using MeterReaders readers = Open(meter);
        return (await readers.All[0].Reader.ReadAsync(Stop)).ToReading(meter);
    }

    public static async Task AssertFailsAsync(MeterSettings meter, string cause) =>
        Assert.Contains(cause, (await Assert.ThrowsAnyAsync<MeterException>(() => ReadAsync(meter))).Message, StringComparison.Ordinal);

    public static MqttClientOptions BrokerOptions(MqttSettings broker) => new MqttClientOptionsBuilder()
        .WithTcpServer(broker.Host, broker.Port).WithCredentials(broker.Username, broker.Password?.Reveal()).Build();

    /// <summary>To four decimals, which single precision keeps.</summary>
    public static void AssertShows(IEnumerable<PhaseReading> expected, GridReading reading) => Assert.Equal(
        expected,
        reading.Phases.Select(phase => new PhaseReading(Round(phase.ActiveKw)!.Value, Round(phase.CurrentA), Round(phase.VoltageV))));

    private static double? Round(double? value) => value is { } known ? Math.Round(known, 4) : null;
}
