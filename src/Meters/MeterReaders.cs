using EvAgents.Meters.Json;
using EvAgents.Meters.Modbus;
using EvAgents.Scenarios.Live;
using EvAgents.Scenarios.Meters;
using MQTTnet;

namespace EvAgents.Meters;

/// <summary>The readers of those meters that have a source. Meters behind one Modbus gateway share its connection.</summary>
internal sealed class MeterReaders : IDisposable
{
    private readonly Dictionary<(string Host, int Port), ModbusClient> _gateways = [];

    /// <summary>Nothing connects yet.</summary>
    /// <exception cref="Model.InvalidInputException">A secret or a certificate cannot be fetched.</exception>
    public MeterReaders(IEnumerable<MeterSettings> meters, Func<MqttSettings, MqttClientOptions> brokerOptions, TimeProvider clock) => All =
    [
        .. meters.Where(meter => meter.Source is not null).Select(meter => (meter, meter.Source switch
        {
            ModbusSource modbus => new ModbusReader(ClientFor(modbus), modbus, meter.Timeout, clock),
            HttpSource http => new HttpReader(http, meter.Timeout, clock),
            var mqtt => (IMeterReader)new MqttReader((MqttSource)mqtt!, brokerOptions(((MqttSource)mqtt!).Broker), meter.Timeout, clock),
        })),
    ];

    public IReadOnlyList<(MeterSettings Meter, IMeterReader Reader)> All { get; }

    public void Dispose()
    {
        foreach (IDisposable each in All.Select(pair => pair.Reader).Concat<IDisposable>(_gateways.Values))
        {
            each.Dispose();
        }
    }

    private ModbusClient ClientFor(ModbusSource source) => _gateways.TryGetValue((source.Host, source.Port), out ModbusClient? client)
        ? client
        : _gateways[(source.Host, source.Port)] = new ModbusClient(source.Host, source.Port);
}
