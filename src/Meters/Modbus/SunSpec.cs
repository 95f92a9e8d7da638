using EvAgents.Scenarios.Meters;

namespace EvAgents.Meters.Modbus;

/// <summary>Finds the meter in a SunSpec device: after the mark "SunS" come models, each an id, a length and that many registers.</summary>
internal static class SunSpec
{
    public const byte Function = 3;

    private const int MostModels = 100;
    private const ushort End = 0xFFFF;

    private static readonly int[] Bases = [40_000, 0, 50_000];

    /// <param name="readPair">Reads two holding registers.</param>
    public static async Task<RegisterMap> FindMeterAsync(Func<int, Task<ushort[]>> readPair)
    {
        foreach (int start in Bases)
        {
            if (await TryAsync(start) is not [0x5375, 0x6E53])
            {
                continue;
            }

            int at = start + 2;
            for (int seen = 0; seen < MostModels && at < End && await TryAsync(at) is [not End and var id, var length]; seen++)
            {
                if (id is (>= 201 and <= 204) or (>= 211 and <= 214))
                {
                    return new RegisterMap(Function, LowWordFirst: false, [.. Points(id, at)]);
                }

                at += 2 + length;
            }

            throw new MeterException("It speaks SunSpec, but has no meter (models 201 to 204, or 211 to 214). Check 'unit'.");
        }

        throw new MeterException("It has no SunSpec mark at register 40000, 0 or 50000. Check 'unit', and that SunSpec is switched on.");

        async Task<ushort[]?> TryAsync(int address)
        {
            try
            {
                return await readPair(address);
            }
            catch (ModbusRefusal refusal) when (refusal.IsAboutRegisters)
            {
                return null;
            }
        }
    }

    /// <summary>Offsets count from the id. Its last digit is the wiring: single-phase, split-phase, wye or delta.</summary>
    private static IEnumerable<RegisterPoint> Points(int id, int at)
    {
        int phases = Math.Min(3, id % 10);
        bool floats = id > 210;
        (Quantity Quantity, int Count, int Integer, int Exponent, int Float)[] rows =
        [
            (Quantity.CurrentA, phases, 3, 6, 4),
            (Quantity.VoltageV, id % 10 == 4 ? 0 : phases, 8, 15, 12),
            (Quantity.TotalPowerW, 1, 18, 22, 28),
            (Quantity.PowerW, phases, 19, 22, 30),
        ];
        return from row in rows
               from terminal in Enumerable.Range(0, row.Count)
               let slot = new Slot(row.Quantity, terminal)
               select floats
                   ? new RegisterPoint(slot, at + row.Float + (2 * terminal), RegisterType.Float32)
                   : new RegisterPoint(slot, at + row.Integer + terminal, RegisterType.Int16) { ExponentAddress = at + row.Exponent };
    }
}
