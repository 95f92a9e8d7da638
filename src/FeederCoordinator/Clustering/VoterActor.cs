using Akka.Actor;
using Akka.Event;
using EvAgents.Protocol.Clustering;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>The address of a seed's <see cref="Voter"/>.</summary>
internal sealed class VoterActor : ReceiveActor
{
    public const string Name = "voter";

    public VoterActor(Voter voter)
    {
        Receive<LeaseRelease>(voter.Release);
        Receive<LeaseRequest>(request =>
        {
            try
            {
                Sender.Tell(voter.Vote(request));
            }
            catch (IOException error)
            {
                Context.GetLogger().Error("This seed cannot back a coordinator, because it cannot store the epoch: {0}", error.Message);
            }
        });
    }
}
