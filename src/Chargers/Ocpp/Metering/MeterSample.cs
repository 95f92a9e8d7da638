using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Metering;

internal enum Quantity
{
    Current,
    Power,
    Voltage,
    Energy,
}

/// <summary>What a sample was measured on. A voltage between two lines is named after the first.</summary>
internal enum MeterPhase
{
    Overall,
    L1,
    L2,
    L3,
    Neutral,
    L1ToL2,
    L2ToL3,
    L3ToL1,
}

/// <summary>One measured value, in A, W, V or Wh.</summary>
internal readonly record struct MeterSample(
    DateTimeOffset? Time, Quantity Quantity, MeterPhase Phase, double Value, bool IsExport, bool IsAtInlet)
{
    /// <summary>The usable samples of an array of meter values, in the layout of either protocol version.</summary>
    public static List<MeterSample> ReadAll(IEnumerable<Payload> meterValues)
    {
        List<MeterSample> samples = [];
        foreach (Payload meterValue in meterValues)
        {
            DateTimeOffset? time = meterValue.Time("timestamp");
            samples.AddRange(meterValue.Items("sampledValue").Select(sampled => Read(time, sampled)).OfType<MeterSample>());
        }

        return samples;
    }

    private static MeterSample? Read(DateTimeOffset? time, Payload sampled)
    {
        string? location = sampled.Text("location");
        if (sampled.Text("format") == "SignedData" || location is not (null or "Outlet" or "Inlet" or "Cable" or "Body")
            || MeasurandOf(sampled.Text("measurand")) is not var (quantity, baseUnit, isExport)
            || PhaseOf(sampled.Text("phase")) is not { } phase
            || sampled.Number("value") * ScaleOf(sampled, baseUnit) is not { } value || !double.IsFinite(value))
        {
            return null;
        }

        return new MeterSample(time, quantity, phase, value, isExport, location == "Inlet");
    }

    /// <summary>Offered current and power are left out: they are not measurements, and are often wrong.</summary>
    private static (Quantity, string BaseUnit, bool IsExport)? MeasurandOf(string? measurand) => measurand switch
    {
        null or "Energy.Active.Import.Register" => (Quantity.Energy, "Wh", false),
        "Energy.Active.Export.Register" => (Quantity.Energy, "Wh", true),
        "Current.Import" => (Quantity.Current, "A", false),
        "Current.Export" => (Quantity.Current, "A", true),
        "Power.Active.Import" => (Quantity.Power, "W", false),
        "Power.Active.Export" => (Quantity.Power, "W", true),
        "Voltage" => (Quantity.Voltage, "V", false),
        _ => null,
    };

    private static MeterPhase? PhaseOf(string? phase) => phase switch
    {
        null or "" => MeterPhase.Overall,
        "L1" or "L1-N" => MeterPhase.L1,
        "L2" or "L2-N" => MeterPhase.L2,
        "L3" or "L3-N" => MeterPhase.L3,
        "N" => MeterPhase.Neutral,
        "L1-L2" => MeterPhase.L1ToL2,
        "L2-L3" => MeterPhase.L2ToL3,
        "L3-L1" => MeterPhase.L3ToL1,
        _ => null,
    };

    /// <summary>Null where the unit does not fit the measurand, so that the sample is dropped and not misread.</summary>
    private static double? ScaleOf(Payload sampled, string baseUnit)
    {
        Payload measure = sampled["unitOfMeasure"];
        string unit = sampled.Text("unit") ?? measure.Text("unit") ?? baseUnit;
        double multiplier = Math.Pow(10, measure.Integer("multiplier") ?? 0);
        return unit.Equals(baseUnit, StringComparison.OrdinalIgnoreCase) ? multiplier
            : unit.Equals("k" + baseUnit, StringComparison.OrdinalIgnoreCase) ? 1000 * multiplier
            : null;
    }
}
