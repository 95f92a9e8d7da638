using Akka.Actor;
using EvAgents.Control;
using EvAgents.Control.Sharing;
using EvAgents.Model.Allocation;

namespace EvAgents.FeederCoordinator.Live;

/// <summary>A solve has ended.</summary>
internal sealed record Solved(FairShares Shares, TimeSpan Duration) : INoSerializationVerificationNeeded;

/// <summary>A solve has failed.</summary>
internal sealed record SolveFailed(Exception Error) : INoSerializationVerificationNeeded;

/// <summary>Runs solves, which block, one after another away from the actors' threads.</summary>
internal sealed class BackgroundSolver(Func<ChargingNetwork, IAllocator> createAllocator, TimeProvider time) : IDisposable
{
    private Task _last = Task.CompletedTask;
    private ShareSolver? _solver;
    private LiveSite? _site;

    /// <summary>Tells an actor <see cref="Solved"/> or <see cref="SolveFailed"/> in due course.</summary>
    public void Solve(SharingProblem problem, IActorRef replyTo) =>
        Then(() => Run(problem)).PipeTo(replyTo, failure: error => new SolveFailed(error.GetBaseException()));

    public void Dispose() => Then(Discard);

    private Task<T> Then<T>(Func<T> work)
    {
        Task<T> next = _last.ContinueWith(_ => work(), CancellationToken.None, TaskContinuationOptions.LongRunning, TaskScheduler.Default);
        _last = next;
        return next;
    }

    private Solved Run(SharingProblem problem)
    {
        try
        {
            if (problem.Site != _site)
            {
                Discard();
                _site = problem.Site;
            }

            _solver ??= new ShareSolver(createAllocator(_site!.Network), _site.Connectors);
            long start = time.GetTimestamp();
            return new Solved(_solver.Solve(problem), time.GetElapsedTime(start));
        }
        catch
        {
            // Its agents are in an unknown state, so the next solve starts with new ones.
            Discard();
            throw;
        }
    }

    private bool Discard()
    {
        using ShareSolver? old = Interlocked.Exchange(ref _solver, null);
        return old is not null;
    }
}
