using EvAgents.Control;
using EvAgents.Control.Grants;
using EvAgents.Control.Sharing;
using EvAgents.Model.Allocation;

namespace EvAgents.Simulation.Live;

/// <summary>What the control actor does, in virtual time: it drives a <see cref="Controller"/>, and solves for it.</summary>
internal sealed class VirtualCoordinator
{
    private const double CycleSeconds = 0.5;
    private const double SolveSeconds = 0.05;

    // As in the service, a large site gathers more news into one cycle.
    private const double RestSecondsPerConnector = 0.002;

    private readonly ClosedLoop _loop;
    private (LiveSite? Site, Func<SharingProblem, FairShares> Solve) _solver;
    private bool _solving;
    private bool _cycleQueued;

    public VirtualCoordinator(ClosedLoop loop, long epoch, long? predecessor)
    {
        _loop = loop;
        Clock = new VirtualTime.Clock(loop.Time);
        Controller = new Controller(loop.Scenario, epoch, predecessor, Now, (gateway, message) => loop.Send(this, gateway, message));
        loop.Time.Every(CycleSeconds, Cycle);
    }

    /// <summary>Raised with the outcome of each solve.</summary>
    public event Action<FairShares>? Solved;

    public Controller Controller { get; }

    public VirtualTime.Clock Clock { get; }

    public DateTimeOffset Now => Clock.GetUtcNow();

    public bool Dead { get; set; }

    public bool SolverDown { get; set; }

    public void Receive(object message)
    {
        if (!Dead)
        {
            Controller.Receive(message, Now);
            Hasten(when: message is not Hello);
        }
    }

    private FairShares Solve(SharingProblem problem)
    {
        LiveSite site = problem.Site!;
        _solver = site == _solver.Site ? _solver : (site, new ShareSolver(new DirectAllocator(site.Network), site.Connectors).Solve);
        return _solver.Solve(problem);
    }

    private void Hasten(bool when)
    {
        double restSeconds = RestSecondsPerConnector * _loop.Site.Connectors.Count;
        if (when && !_cycleQueued && restSeconds < CycleSeconds)
        {
            _cycleQueued = true;
            _loop.Time.After(restSeconds, () => Cycle());
        }
    }

    private bool Cycle()
    {
        _cycleQueued = false;
        if (Dead)
        {
            return false;
        }

        Controller.SolverFailing = SolverDown;
        Controller.Advance(Now);
        if (!_solving && !SolverDown && Controller.Problem is var problem && problem != Controller.Shares?.Problem)
        {
            _solving = true;
            _loop.Time.After(SolveSeconds, () =>
            {
                _solving = false;
                FairShares shares = Solve(problem);
                Controller.UseShares(shares);
                Solved?.Invoke(shares);
                Hasten(when: true);
            });
        }

        return true;
    }
}
