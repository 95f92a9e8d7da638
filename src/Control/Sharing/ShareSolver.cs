using EvAgents.Control.Connectors;
using EvAgents.Control.Orders;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Sharing;

/// <summary>Keeps an allocator's vehicles in step with the connectors, and solves. Use it from one thread at a time.</summary>
internal sealed class ShareSolver(IAllocator allocator, ConnectorTable connectors) : IDisposable
{
    private readonly string[] _vehicleIds = connectors.Map(connector => connectors.IdOf(connector).ToString());
    private readonly Claim[] _plugged = new Claim[connectors.Count];
    private Feeder? _feeder;

    /// <summary>Blocks until the agents agree.</summary>
    /// <exception cref="TimeoutException">The bus actors are out of reach.</exception>
    public FairShares Solve(SharingProblem problem) => problem.Caps is [] ? SolveFeeder(problem) : CapShare.Solve(problem, SolveFeeder);

    public void Dispose() => allocator.Dispose();

    private FairShares SolveFeeder(SharingProblem problem)
    {
        if (problem.Feeder != _feeder)
        {
            allocator.SetFeeder(problem.Feeder);
            _feeder = problem.Feeder;
        }

        for (int connector = 0; connector < _plugged.Length; connector++)
        {
            Claim claim = problem.Claims[connector];
            if (claim.MaxKw > 0 && claim != _plugged[connector])
            {
                string bus = connectors.ChargerOf(connector).Bus;
                allocator.Plug(new Vehicle(_vehicleIds[connector], bus, claim.MaxKw)
                {
                    Weight = claim.Weight,
                    Phases = claim.Footprint.Phases,
                    MayUseFewerPhases = claim.Footprint.MayUseFewer,
                });
            }
            else if (claim.MaxKw == 0 && _plugged[connector].MaxKw > 0)
            {
                allocator.Unplug(_vehicleIds[connector]);
            }

            _plugged[connector] = claim;
        }

        SolveReport report = allocator.Solve();
        double[] ratesKw = connectors.Map(connector => _plugged[connector].MaxKw > 0 ? allocator.RateKw(_vehicleIds[connector]) : 0);
        return new FairShares(problem, ratesKw, [.. Enumerable.Range(0, connectors.BusCount).Select(allocator.ReadBus)], report);
    }
}
