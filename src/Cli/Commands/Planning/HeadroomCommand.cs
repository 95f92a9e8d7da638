using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model.Planning;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Planning;

/// <summary><c>plan headroom</c>.</summary>
internal sealed class HeadroomCommand : ICommandDefinition
{
    private const double DefaultChargerKw = 11;

    public string Parent => "plan";

    public IReadOnlyList<string> Examples =>
    [
        "evagents plan headroom examples/street.yaml",
        "evagents plan headroom sce56 --charger-kw 150 --csv headroom.csv --report headroom.html",
    ];

    public Command Create()
    {
        var file = new Argument<string>("SCENARIO") { Description = "A scenario, or any feeder that 'evagents feeder' takes." };
        Option<double?> chargerKw = Options.Positive("--charger-kw", "KW", $"The power of one charger. Default {DefaultChargerKw}.");
        var command = new Command("headroom", "Find the EV load that each bus could add alone, without control.") { file, chargerKw };
        Option<bool> constantPower =
            Options.Flag("--constant-power", "Under the unbalanced model too, add a load of constant power, not of constant current.");
        command.Options.Add(constantPower);
        var options = new FeederFileOptions(command);
        var control = new ControlOptions(command);
        command.SetResultAction(run =>
        {
            Scenario scenario = control.Apply(run.Parse, FeederFile.Load(run.Parse.GetRequiredValue(file), options.Read(run.Parse)));
            bool asPower = run.Parse.GetValue(constantPower) || !scenario.Network.IsUnbalanced;
            IReadOnlyList<BusHeadroom> buses = run.WithProgress("Solving", bar => Headroom.Find(
                scenario.Network, scenario.Traffic.BaseLoadProfile, asPower, bar is null ? null : bar.Report, run.Cancellation));
            return new HeadroomResult(scenario, buses, run.Parse.GetValue(chargerKw) ?? DefaultChargerKw, asPower).Describe();
        });
        return command;
    }
}
