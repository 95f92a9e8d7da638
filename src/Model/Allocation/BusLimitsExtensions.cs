namespace EvAgents.Model.Allocation;

internal static class BusLimitsExtensions
{
    private static readonly BusLimits[] Kinds = [BusLimits.Voltage, BusLimits.Line, BusLimits.Station, BusLimits.Unbalance];

    /// <summary>The single limits that make up a set.</summary>
    public static IEnumerable<BusLimits> Each(this BusLimits limits) => Kinds.Where(kind => limits.HasFlag(kind));
}
