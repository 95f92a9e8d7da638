namespace EvAgents.Live.Tests.Service;

/// <summary>One resistive line, whose capacity has a closed form: V · (1 − V) · (400 V)² / R at V = 0.9.</summary>
internal static class WeakFeeder
{
    public const double CapacityKw = 0.9 * 0.1 * 400 * 400 / 0.64 / 1000;

    /// <summary>A scenario up to its chargers. A charger at bus 1 takes nothing from the line.</summary>
    public const string Yaml = """
        version: 1
        feeder: {base_kv: 0.4, lines: [{from: 1, to: 2, r_ohm: 0.64, x_ohm: 0, limit_kva: 100}]}
        control: {grant_s: 600, settle_s: 0}

        """;
}
