using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.Agents.Tests.Wire;

/// <summary>Fills and lists every field of a message by reflection, so that a field which the wire format forgets is noticed.</summary>
internal static class Specimens
{
    private static readonly double[] Awkward = [0, -0.0, double.Epsilon, double.PositiveInfinity, double.NegativeInfinity, double.NaN];

    /// <summary>A random value, in which about the share <paramref name="gaps"/> of the fields is null, empty, 0 or not finite.</summary>
    public static object Make(Type type, Random random, double gaps) => type switch
    {
        _ when Nullable.GetUnderlyingType(type) is { } inner => Make(inner, random, gaps),
        _ when type == typeof(double) => random.NextDouble() < gaps
            ? Awkward[random.Next(Awkward.Length)]
            : Math.ScaleB(random.NextDouble() - 0.5, random.Next(-20, 20)),
        _ when type == typeof(int) => random.NextDouble() < gaps ? 0 : random.Next(),
        _ when type == typeof(long) => random.NextDouble() < gaps ? 0 : random.NextInt64(),
        _ when type == typeof(bool) => random.Next(2) == 1,
        _ when type == typeof(string) => random.NextDouble() < gaps ? "" : $"é{random.Next(1000)}",
        _ when type == typeof(DateTimeOffset) => new DateTimeOffset(random.NextInt64(DateTimeOffset.MaxValue.Ticks), TimeSpan.Zero),
        _ when type == typeof(TimeSpan) => TimeSpan.FromTicks(random.NextInt64()),
        _ when type == typeof(Outcomes) => new Outcomes([(BusOutcome)Make(typeof(BusOutcome), random, gaps)], [Leaf(random, gaps)]),
        _ when IsPacked(type) => MakePacked(type.GetConstructors().Single(), random, gaps),
        { IsEnum: true } => Enum.GetValues(type).GetValue(random.Next(Enum.GetValues(type).Length))!,
        { IsArray: true } => MakeList(type.GetElementType()!, random, gaps),
        { IsInterface: true } => MakeList(type.GenericTypeArguments[0], random, gaps),
        _ => MakeRecord(type, random, gaps),
    };

    /// <summary>One line for each value in a message, exact to the bit.</summary>
    public static IEnumerable<string> List(object? value, string path = "") => value switch
    {
        null => [$"{path} = null"],
        DateTimeOffset time => [$"{path} = {time:O}"],
        IConvertible or TimeSpan => [$"{path} = {Convert.ToString(value, CultureInfo.InvariantCulture)}"],
        Outcomes outcomes => List(outcomes.All().OrderBy(outcome => outcome.Bus).ThenBy(outcome => outcome.Revision), path),
        _ when IsPacked(value.GetType()) =>
            value.GetType().GetProperties().SelectMany(part => List(part.GetValue(value), $"{path}.{part.Name}")),
        IEnumerable items => items.Cast<object>().SelectMany((item, index) => List(item, $"{path}[{index}]")),
        _ => FieldsOf(value.GetType())
            .SelectMany(field => List(field.GetValue(value), $"{path}.{field.Name.TrimStart('<').Split('>')[0]}")),
    };

    /// <summary>A type and all that it is made of.</summary>
    public static IEnumerable<Type> Parts(Type type) =>
        type.IsGenericType ? type.GenericTypeArguments.SelectMany(Parts)
        : type.Namespace!.StartsWith("EvAgents", StringComparison.Ordinal)
            ? FieldsOf(type).Select(field => field.FieldType).Where(part => !part.GenericTypeArguments.Contains(type))
                .SelectMany(Parts).Append(type)
            : [];

    // Their fields are vector registers.
    private static bool IsPacked(Type type) => type == typeof(Pair) || type == typeof(SymmetricMatrix);

    private static object MakePacked(ConstructorInfo constructor, Random random, double gaps) =>
        constructor.Invoke([.. constructor.GetParameters().Select(part => Make(part.ParameterType, random, gaps))]);

    private static Outcomes Leaf(Random random, double gaps) => new([(BusOutcome)Make(typeof(BusOutcome), random, gaps)], []);

    private static FieldInfo[] FieldsOf(Type type) => type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic);

    private static Array MakeList(Type item, Random random, double gaps)
    {
        var items = Array.CreateInstance(item, random.NextDouble() < gaps ? 0 : 2);
        for (int index = 0; index < items.Length; index++)
        {
            items.SetValue(Make(item, random, gaps), index);
        }

        return items;
    }

    private static object MakeRecord(Type type, Random random, double gaps)
    {
        object record = RuntimeHelpers.GetUninitializedObject(type);
        foreach (FieldInfo field in FieldsOf(type).Where(field => field.FieldType != typeof(IPowerCurve)))
        {
            bool optional = new NullabilityInfoContext().Create(field).ReadState == NullabilityState.Nullable;
            field.SetValue(record, optional && random.NextDouble() < gaps ? null : Make(field.FieldType, random, gaps));
        }

        return record;
    }
}
