using EvAgents.Reports.Charts;

namespace EvAgents.Cli.Commands;

/// <summary>The whole feeder over time, whether predicted or simulated.</summary>
internal static class TimeCharts
{
    private const string Time = "Time (h)";

    public static XyChart Evs(params Series[] series) => new("EVs over time", Time, "Number (EVs)", series) { FromZero = true };

    public static XyChart Load(params Series[] series) => new("EV load over time", Time, "Power (kW)", series) { FromZero = true };

    public static XyChart Voltage(double minVoltagePu, params Series[] lowest) =>
        new("Lowest voltage over time", Time, "Voltage (pu)", lowest) { Levels = [new Level("Minimum", minVoltagePu)] };
}
