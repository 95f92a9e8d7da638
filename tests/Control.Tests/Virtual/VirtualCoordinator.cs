using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Sharing;
using EvAgents.Model.Allocation;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>What the control actor does, in virtual time.</summary>
internal sealed class VirtualCoordinator
{
    private readonly World _world;
    private readonly double _clockOffset;
    private readonly Func<SharingProblem, FairShares> _solve;
    private bool _solving;
    private bool _cycleQueued;

    public VirtualCoordinator(World world, long epoch, bool firstEver, double clockOffset)
    {
        (_world, _clockOffset) = (world, clockOffset);
        Controller = new Controller(world.Site, epoch, firstEver, Now);
        _solve = new ShareSolver(new DirectAllocator(world.Site.Network), world.Site.Connectors).Solve;
        world.Every(0.5, Cycle);
    }

    public Controller Controller { get; }

    public DateTimeOffset Now => _world.Clock(_clockOffset);

    public bool Dead { get; set; }

    public bool Deposed { get; set; }

    public bool SolverDown { get; set; }

    public void Greet(VirtualMember member, string gateway)
    {
        if (!Dead && !Deposed)
        {
            Controller.Hear(gateway, Now);
            _world.Carry(member, () => member.Meet(gateway, Controller.Epoch));
        }
    }

    public void Take(ConnectorUpdate update)
    {
        if (!Dead && Controller.Take(update, Now) is { } answer)
        {
            _world.Offer(update.Gateway, answer, this);
        }
        else
        {
            Hasten();
        }
    }

    private void Hasten()
    {
        if (!_cycleQueued)
        {
            _cycleQueued = true;
            _world.After(0.01, () => Cycle());
        }
    }

    private bool Cycle()
    {
        _cycleQueued = false;
        if (Dead)
        {
            return false;
        }

        foreach ((string gateway, GrantOffer offer) in Controller.Advance(Now))
        {
            _world.Offer(gateway, offer, this);
            if (_world.TakesGrantsAsFollowed && offer.Grant is { } grant)
            {
                var followed = new ConnectorReport(offer.Connector, Plugged: true) { AppliedGrant = grant.Id, PowerKw = 0 };
                Controller.Ledger[_world.Site.Connectors.IndexOf(offer.Connector)]
                    .Record(new ConnectorUpdate(gateway, offer.Epoch, Now, followed) { Current = true }, carLeft: false, Now);
            }
        }

        Controller.SolverFailing = SolverDown;
        if (!_solving && !SolverDown && Controller.Problem is var problem && problem != Controller.Shares?.Problem)
        {
            _solving = true;
            _world.After(0.05, () =>
            {
                _solving = false;
                Controller.Take(_solve(problem));
                Hasten();
            });
        }

        return true;
    }
}
