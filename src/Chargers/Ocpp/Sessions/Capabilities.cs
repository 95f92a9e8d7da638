using System.Globalization;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>What a charger says about itself when asked. It may say nothing, or be wrong.</summary>
internal sealed class Capabilities
{
    private const int HighestStackLevel = 32;

    private readonly Dictionary<ChargerSetting, string> _stated = [];

    /// <summary>Whether it has been asked, with or without success.</summary>
    public bool WereRead { get; set; }

    public bool SinglePeriod => NumberOf(ChargerSetting.MostPeriods) == 1;

    public int TopStackLevel => Math.Clamp(NumberOf(ChargerSetting.TopStackLevel) ?? HighestStackLevel, 0, HighestStackLevel);

    public IReadOnlyList<string> Measurands => ListOf(ChargerSetting.Measurands);

    public int? MeterIntervalSeconds => NumberOf(ChargerSetting.MeterInterval);

    /// <summary>How many settings it gives in one message.</summary>
    public int ItemsPerMessage => NumberOf(ChargerSetting.ItemsPerMessage) is > 0 and var most ? most : int.MaxValue;

    public bool Has(ChargerSetting setting) => _stated.ContainsKey(setting);

    public void Record(ChargerSetting setting, string? value)
    {
        if (value is not null)
        {
            _stated[setting] = value;
        }
    }

    public bool Names(RateUnit unit) => ListOf(ChargerSetting.RateUnits).Any(name => UnitOf(name) == unit);

    private static RateUnit? UnitOf(string name) => name.ToUpperInvariant() switch
    {
        "CURRENT" or "A" => RateUnit.Amps,
        "POWER" or "W" => RateUnit.Watts,
        _ => null,
    };

    private string[] ListOf(ChargerSetting setting) =>
        _stated.GetValueOrDefault(setting, "").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    private int? NumberOf(ChargerSetting setting) =>
        int.TryParse(_stated.GetValueOrDefault(setting), CultureInfo.InvariantCulture, out int number) ? number : null;
}
