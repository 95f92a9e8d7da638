using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Exact;

namespace EvAgents.Reports.Paper;

/// <summary>The line of two buses in the paper's appendix, on which the fluid model meets the exact Markov chain.</summary>
/// <param name="Model">The power flow.</param>
/// <param name="Spaces">K, at each bus.</param>
/// <param name="StationLimit">M, per unit. With it, an EV takes at most 1 unit.</param>
internal sealed record TwoBusCase(PowerFlowModel Model, int Spaces, double? StationLimit = null)
{
    private const double ArrivalsPerSpace = 1.2;

    private static readonly Feeder Line = new(new FeederData
    {
        BaseKv = PaperUnits.BaseKv,
        Lines = [new Line("0", "1", 0.01, 0.01), new Line("1", "2", 0.005, 0.005)],
    });

    private ChargingNetwork Network => new(
        Line,
        [.. Line.BusIds.Skip(1).Select(bus => new Station(bus) { Spaces = Spaces, LimitKw = StationLimit * PaperUnits.Unit })],
        new AllocationSettings { PowerFlow = Model, Weighting = Weighting.PathResistance });

    private Traffic Traffic => PaperUnits.AtEveryStation(
        Network, (PaperUnits.Markovian(1, 1, StationLimit is null ? double.PositiveInfinity : 1), ArrivalsPerSpace * Spaces));

    public IReadOnlyList<ClassPrediction> Fluid() => PaperUnits.Predict(Network, Traffic, Admission.Erlang).Classes;

    public IReadOnlyList<ExactClass> Exact(CancellationToken cancellation) =>
        ExactModel.Solve(Network, Traffic, cancellation) is { Converged: true } state
            ? state.Classes
            : throw new InvalidOperationException("A Markov chain of the paper did not converge.");
}
