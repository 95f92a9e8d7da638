using System.Globalization;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Meters;

internal enum RegisterType
{
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    Float32,
    Float64,
}

/// <summary>Where one number stands in a meter's registers. The address is the one that is sent, counted from 0.</summary>
internal sealed record RegisterPoint(Slot Slot, int Address, RegisterType Type, double Scale = 1)
{
    /// <summary>The register that holds a further factor as a power of ten, as in SunSpec.</summary>
    public int? ExponentAddress { get; init; }

    public int Words => Type switch
    {
        RegisterType.Int16 or RegisterType.UInt16 => 1,
        RegisterType.Int64 or RegisterType.Float64 => 4,
        _ => 2,
    };
}

/// <summary>A meter's <c>registers</c>. Function 3 reads holding registers, and 4 input registers.</summary>
internal sealed record RegisterMap(byte Function, bool LowWordFirst, IReadOnlyList<RegisterPoint> Points)
{
    public static readonly string[] Keys = ["function", "type", "word_order", .. Quantities.Keys];

    public static readonly string[] EntryKeys = ["address", "type", "scale"];

    public static readonly (string Word, RegisterType Value)[] Types =
        [.. Enum.GetValues<RegisterType>().Select(type => (type.ToString().ToLowerInvariant(), type))];

    public static readonly (string Word, bool Value)[] WordOrders = [("high-first", false), ("low-first", true)];

    public static RegisterMap Read(YamlValue registers)
    {
        YamlSection map = registers.Section(Keys);
        return new RegisterMap(
            (byte)map.Required("function").Integer(3, 4),
            map.Optional("word_order")?.Choice(WordOrders) ?? false,
            [.. Quantities.In(map).SelectMany(given => ReadPoints(given.Quantity, given.Entry, map))]);
    }

    private static IEnumerable<RegisterPoint> ReadPoints(Quantity quantity, YamlValue value, YamlSection map)
    {
        YamlSection? entry = value.IsMapping ? value.Section(EntryKeys) : null;
        RegisterType type = (entry?.Optional("type") ?? map.Required("type")).Choice(Types);
        int? previous = null;
        foreach ((int terminal, YamlValue address) in Quantities.Places(entry?.Required("address") ?? value, quantity).Index())
        {
            var point = new RegisterPoint(new Slot(quantity, terminal), ReadAddress(address), type, Quantities.Scale(entry));
            if (point.Address + point.Words > ushort.MaxValue + 1 || (previous is { } last && Math.Abs(point.Address - last) < point.Words))
            {
                throw address.Error($"A value of this type fills {point.Words} register(s), so there is no room for one at this address.");
            }

            previous = point.Address;
            yield return point;
        }
    }

    private static int ReadAddress(YamlValue address) =>
        address.Text() is ['0', 'x' or 'X', .. var digits]
        && ushort.TryParse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out ushort hex)
            ? hex
            : address.Integer(0, ushort.MaxValue);
}
