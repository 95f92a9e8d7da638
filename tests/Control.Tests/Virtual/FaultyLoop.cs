using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Takeover;
using EvAgents.Simulation.Live;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>The closed loop of <c>simulate --live</c> with three members, on a network that can be made to fail.</summary>
internal sealed class FaultyLoop(LiveSite site, long? predecessor, int seed) : ClosedLoop(site, members: 3, predecessor, seed)
{
    /// <summary>The chance that a message between members is lost, and the chance that it is late, and that it comes twice.</summary>
    public double Unreliability { get; set; }

    public Dictionary<VirtualMember, double> CutOffUntil { get; } = [];

    public HashSet<VirtualCoordinator> Deposed { get; } = [];

    /// <summary>Switches lower-before-raise off: each grant is taken as followed the moment that it is sent.</summary>
    public bool TakesGrantsAsFollowed { get; set; }

    public override void Carry(VirtualMember member, Action arrive)
    {
        for (int copies = Chance() ? 2 : 1; copies > 0; copies--)
        {
            if (!Chance() && Time.Seconds >= CutOffUntil.GetValueOrDefault(member))
            {
                Time.After(Unreliability == 0 ? 0.001 : Chance() ? 60 * Math.Pow(Random.NextDouble(), 3) : Between(0.001, 0.02), arrive);
            }
        }
    }

    public override void Send(VirtualCoordinator sender, string gateway, object message)
    {
        // A deposed coordinator that runs on is heard by the members that know its successor, which must refuse it.
        bool knowsSuccessor =
            Array.Exists(Members, member => member.Gateway.Name == gateway && member.Gateway.Epoch > sender.Controller.Epoch);
        if (!Deposed.Contains(sender) || knowsSuccessor || message is Handover { Final: true })
        {
            base.Send(sender, gateway, message);
        }

        if (TakesGrantsAsFollowed && message is GrantOffer { Grant: { } grant } offer)
        {
            GrantAccount account = sender.Controller.Ledger[sender.Controller.Site.Connectors.IndexOf(offer.Connector)];
            foreach (double kw in (double[])[0.01, 0])
            {
                var followed = new ConnectorReport(offer.Connector, Plugged: true) { AppliedGrant = grant.Id, PowerKw = kw };
                account.Record(
                    new ConnectorUpdate(gateway, offer.Epoch, sender.Now, followed) { Current = true }, carLeft: false, sender.Now);
            }
        }
    }

    private bool Chance() => Unreliability > 0 && Random.NextDouble() < Unreliability;
}
