using Akka.Actor;
using Akka.Event;
using EvAgents.Protocol.Clustering;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>The address of a seed's <see cref="Voter"/>.</summary>
internal sealed class VoterActor : ReceiveActor
{
    public const string Name = "voter";

    public VoterActor(Voter voter, EpochFile epochs)
    {
        string? logged = null;
        Receive<LeaseRelease>(voter.Release);
        Receive<LeaseRequest>(request =>
        {
            Sender.Tell(voter.Vote(request));
            epochs.RetryWrite();
            if (epochs.Warning is { } warning && logged is null)
            {
                Context.GetLogger().Warning("{0}", warning);
            }

            logged = epochs.Warning;
        });
    }
}
