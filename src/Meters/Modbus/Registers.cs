using EvAgents.Scenarios.Meters;

namespace EvAgents.Meters.Modbus;

/// <summary>Which registers to ask for, and what they mean.</summary>
internal static class Registers
{
    private const int LargestExponent = 10;

    /// <summary>Few requests that cover the points, none longer than <paramref name="most"/> unless one value is.</summary>
    public static List<(int Address, int Count)> Plan(IEnumerable<RegisterPoint> points, int most, bool acrossGaps)
    {
        List<(int Address, int Count)> requests = [];
        IEnumerable<(int Address, int Count)> wanted = points.Select(point => (point.Address, point.Words))
            .Concat(points.Select(point => point.ExponentAddress).OfType<int>().Select(address => (address, 1)));
        foreach ((int address, int count) in wanted.Distinct().Order())
        {
            if (requests is [.., var last] && address + count - last.Address <= most
                && (acrossGaps || address <= last.Address + last.Count))
            {
                requests[^1] = (last.Address, Math.Max(last.Count, address + count - last.Address));
            }
            else
            {
                requests.Add((address, count));
            }
        }

        return requests;
    }

    /// <summary>Null for the marks of a missing value: the largest integer of its type, and the smallest of a signed one.</summary>
    public static double? Decode(RegisterPoint point, IReadOnlyDictionary<int, ushort> registers, bool lowWordFirst)
    {
        IEnumerable<ushort> words = Enumerable.Range(point.Address, point.Words).Select(address => registers[address]);
        ulong bits = (lowWordFirst ? words.Reverse() : words).Aggregate(0UL, (high, word) => (high << 16) | word);
        double? value = point.Type switch
        {
            RegisterType.Int16 => (short)bits is not (short.MinValue or short.MaxValue) and var number ? number : null,
            RegisterType.UInt16 => bits == ushort.MaxValue ? null : bits,
            RegisterType.Int32 => (int)bits is not (int.MinValue or int.MaxValue) and var number ? number : null,
            RegisterType.UInt32 => bits == uint.MaxValue ? null : bits,
            RegisterType.Int64 => (long)bits is not (long.MinValue or long.MaxValue) and var number ? number : null,
            RegisterType.Float32 => BitConverter.UInt32BitsToSingle((uint)bits),
            _ => BitConverter.UInt64BitsToDouble(bits),
        };
        int exponent = point.ExponentAddress is { } at ? (short)registers[at] : 0;
        return Math.Abs(exponent) > LargestExponent ? null : value * point.Scale * Math.Pow(10, exponent);
    }
}
