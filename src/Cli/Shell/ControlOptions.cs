using System.CommandLine;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Shell;

/// <summary><c>--method</c> and <c>--power-flow</c>, which override the scenario.</summary>
internal sealed class ControlOptions
{
    private readonly Option<AllocationMethod?> _method =
        Options.Choice<AllocationMethod>("--method", "How the agents find the allocation. Overrides the scenario.");

    private readonly Option<PowerFlowModel?> _powerFlow = PowerFlowOption();

    /// <summary>Adds both options to a command.</summary>
    public ControlOptions(Command command)
    {
        command.Options.Add(_method);
        command.Options.Add(_powerFlow);
    }

    public static Option<PowerFlowModel?> PowerFlowOption() =>
        Options.Choice<PowerFlowModel>("--power-flow", "The model of the feeder. Overrides the scenario.");

    /// <summary>The method, if the user named one.</summary>
    public AllocationMethod? Method(ParseResult parse) => parse.GetValue(_method);

    public Scenario Apply(ParseResult parse, Scenario scenario) => scenario.With(settings: Apply(parse, scenario.Network.Settings));

    public AllocationSettings Apply(ParseResult parse, AllocationSettings settings) => settings with
    {
        Method = parse.GetValue(_method) ?? settings.Method,
        PowerFlow = parse.GetValue(_powerFlow) ?? settings.PowerFlow,
    };

    public ChargingNetwork Apply(ParseResult parse, ChargingNetwork network) => network.With(settings: Apply(parse, network.Settings));
}
