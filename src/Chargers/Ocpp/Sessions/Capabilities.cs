using System.Globalization;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>What a charger says about itself when asked, overruled by the scenario. It may say nothing.</summary>
internal sealed class Capabilities
{
    private const int HighestStackLevel = 32;

    public Capabilities(SessionContext context, Payload reply)
    {
        string[] ListOf(ChargerSetting setting) => (context.Dialect.ValueOf(setting, reply) ?? "")
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        int? NumberOf(ChargerSetting setting) =>
            int.TryParse(context.Dialect.ValueOf(setting, reply), CultureInfo.InvariantCulture, out int number) ? number : null;

        // On a DC charger amps would be the battery's.
        RateUnit[] preferred = context.Charger.TakesAnyRate ? [RateUnit.Watts, RateUnit.Amps] : [RateUnit.Amps, RateUnit.Watts];
        RateUnit[] stated = [.. preferred.Where(unit => ListOf(ChargerSetting.RateUnits).Any(name => UnitOf(name) == unit))];
        Units = context.Settings.RateUnit is { } chosen ? [chosen] : stated.Length > 0 ? stated : preferred;
        SinglePeriod = context.Settings.SinglePeriod || NumberOf(ChargerSetting.MostPeriods) == 1;
        TopStackLevel = Math.Clamp(NumberOf(ChargerSetting.TopStackLevel) ?? HighestStackLevel, 0, HighestStackLevel);
        Measurands = ListOf(ChargerSetting.Measurands);
        MeterIntervalSeconds = NumberOf(ChargerSetting.MeterInterval);
    }

    /// <summary>The units to try, the likeliest first.</summary>
    public IReadOnlyList<RateUnit> Units { get; private set; }

    public bool SinglePeriod { get; }

    public int TopStackLevel { get; }

    public IReadOnlyList<string> Measurands { get; }

    public int? MeterIntervalSeconds { get; }

    /// <summary>The charger has accepted a profile in this unit, so no other is tried.</summary>
    public void Settle(RateUnit unit) => Units = [unit];

    private static RateUnit? UnitOf(string name) => name.ToUpperInvariant() switch
    {
        "CURRENT" or "A" => RateUnit.Amps,
        "POWER" or "W" => RateUnit.Watts,
        _ => null,
    };
}
