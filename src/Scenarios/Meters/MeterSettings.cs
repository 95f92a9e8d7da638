using EvAgents.Control.Estimation;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Live;

namespace EvAgents.Scenarios.Meters;

/// <summary>One entry of a scenario's <c>meters</c>: where its values come from, and how they map to the grid.</summary>
/// <param name="Meter">What the controller knows of it.</param>
/// <param name="NominalV">To neutral.</param>
internal sealed record MeterSettings(GridMeter Meter, double NominalV)
{
    public string Id => Meter.Id;

    /// <summary>Null for a meter whose readings are pushed.</summary>
    public MeterSource? Source { get; init; }

    /// <summary>The grid's phases at the meter's terminals.</summary>
    public Connection Phases { get; init; }

    /// <summary>The terminals, counted from 0, on which the meter shows import as negative.</summary>
    public IReadOnlyList<int> InvertedTerminals { get; init; } = [];

    public TimeSpan PollInterval { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>The longest wait for one answer, or over MQTT for the next reading.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(2);
}

/// <summary>A way to read a meter. It prints as its address, without credentials.</summary>
internal abstract record MeterSource
{
    public abstract string Address { get; }

    public sealed override string ToString() => Address;
}

/// <summary>Modbus TCP. Without a map the meter speaks SunSpec, and so describes itself.</summary>
internal sealed record ModbusSource(string Host, int Port, byte Unit, RegisterMap? Map) : MeterSource
{
    /// <summary>The most registers to ask for at once.</summary>
    public int MaxRegisters { get; init; } = 64;

    public override string Address => $"{(Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]" : Host)}:{Port}, unit {Unit}";
}

internal sealed record HttpSource(Uri Url, JsonMap Map) : MeterSource
{
    public string? Username { get; init; }

    public Secret? Password { get; init; }

    public Secret? Token { get; init; }

    // A query may hold a key.
    public override string Address => Url.GetLeftPart(UriPartial.Path);
}

internal sealed record MqttSource(MqttSettings Broker, string Topic, JsonMap Map) : MeterSource
{
    public override string Address => $"{Broker.Url}, topic {Topic}";

    public string TopicOf(JsonPoint point) => point.Subtopic is null ? Topic : $"{Topic}/{point.Subtopic}";
}
