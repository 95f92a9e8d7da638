using EvAgents.Scenarios.Meters;

namespace EvAgents.Meters.Modbus;

/// <summary>
/// Reads a meter's registers in as few requests as it allows. If it refuses a span, the next try leaves out the gaps and asks for
/// less at a time. That is remembered until a poll fails.
/// </summary>
internal sealed class ModbusReader(ModbusClient client, ModbusSource source, TimeSpan timeout, TimeProvider clock) : IMeterReader
{
    private const int ShortRequest = 10;

    private readonly (int Most, bool AcrossGaps)[] _ways =
        [(source.MaxRegisters, true), (Math.Min(source.MaxRegisters, ShortRequest), false), (1, false)];

    private RegisterMap? _map = source.Map;
    private int _way;

    public async Task<MeterValues> ReadAsync(CancellationToken stop)
    {
        try
        {
            _map ??= await SunSpec.FindMeterAsync(address => client.ReadAsync(source.Unit, SunSpec.Function, address, 2, timeout, stop));

            // A SunSpec value and its exponent can change together, so they must come in one answer.
            while (source.Map is not null && _way < _ways.Length - 1)
            {
                try
                {
                    return await ReadAsync(_map, _ways[_way], stop);
                }
                catch (ModbusRefusal refusal) when (refusal.IsAboutRegisters)
                {
                    _way++;
                }
            }

            return await ReadAsync(_map, _ways[_way], stop);
        }
        catch (MeterException)
        {
            // The device may come back with another layout.
            (_map, _way) = (source.Map, 0);
            throw;
        }
    }

    public void Dispose()
    {
        // The client may serve other meters, and belongs to whoever made it.
    }

    private async Task<MeterValues> ReadAsync(RegisterMap map, (int Most, bool AcrossGaps) way, CancellationToken stop)
    {
        DateTimeOffset at = clock.GetUtcNow();
        Dictionary<int, ushort> registers = [];
        foreach ((int address, int count) in Registers.Plan(map.Points, way.Most, way.AcrossGaps))
        {
            ushort[] words = await client.ReadAsync(source.Unit, map.Function, address, count, timeout, stop);
            foreach ((int offset, ushort word) in words.Index())
            {
                registers[address + offset] = word;
            }
        }

        return new MeterValues(at, Decoded(map.LowWordFirst)) { InOtherWordOrder = new MeterValues(at, Decoded(!map.LowWordFirst)) };

        IEnumerable<(Slot, double?)> Decoded(bool lowWordFirst) =>
            map.Points.Select(point => (point.Slot, Registers.Decode(point, registers, lowWordFirst)));
    }
}
