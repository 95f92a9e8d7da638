using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands;

/// <summary>A feeder of one resistance, 0.01 pu, whose voltages and rates can be worked out by hand.</summary>
internal static class OneLine
{
    public static string Scenario(ScratchFolder folder, double loadKw = 0, string rest = "") => folder.Write("line.yaml", $$"""
        version: 1
        feeder:
          base_kv: 1
          lines: [{from: a, to: b, r_ohm: 0.01, x_ohm: 0}]
          loads: [{bus: b, p_kw: {{loadKw}}, q_kvar: 0}]
        {{rest}}
        """);
}
