using EvAgents.Model.Allocation;

namespace EvAgents.Simulation.Distributed;

/// <summary>Follows one run of any method, and holds its rates against the optimum.</summary>
/// <param name="network">The problem.</param>
/// <param name="optimum">Its solution.</param>
/// <param name="settings">The tolerance and the limits on the run.</param>
/// <param name="links">Where the agents run.</param>
/// <param name="rateKw">The present rate of an EV, by its place among the optimum's vehicles.</param>
internal sealed class RunRecord(
    ChargingNetwork network, Optimum optimum, ConvergenceSettings settings, VirtualNetwork links, Func<int, double> rateKw)
{
    private readonly double _tolerance = settings.ToleranceFor(network);
    private readonly List<ConvergencePoint> _curve = [];
    private (Link? Busiest, long Bytes, long Resent) _trafficOnTarget;

    /// <summary>The first of the points, up to the last, that are all within the tolerance.</summary>
    public ConvergencePoint? OnTargetSince { get; private set; }

    public bool IsOnTarget(int ev) => optimum.ErrorOf(ev, rateKw(ev)) <= _tolerance;

    public ConvergenceStatus? LimitReached(double seconds, long messages) =>
        seconds > settings.MaxSeconds ? ConvergenceStatus.OutOfTime
        : messages > settings.MaxMessages ? ConvergenceStatus.OutOfMessages
        : null;

    public void Sample(int? round = null)
    {
        double error = 0;
        for (int ev = 0; ev < optimum.Vehicles.Count; ev++)
        {
            error = Math.Max(error, optimum.ErrorOf(ev, rateKw(ev)));
        }

        var point = new ConvergencePoint(round, links.Traffic.Messages, links.ElapsedSeconds, error);
        _curve.Add(point);
        _trafficOnTarget = OnTargetSince is null ? Traffic() : _trafficOnTarget;
        OnTargetSince = error <= _tolerance ? OnTargetSince ?? point : null;
    }

    /// <summary>Sums the run up, after a last <see cref="Sample"/>.</summary>
    /// <param name="status">How it ended. A method that took itself to be done is not believed.</param>
    /// <param name="endsAtTolerance">Whether a run that converged is charged only up to <see cref="OnTargetSince"/>.</param>
    public ConvergenceRun End(ConvergenceStatus status, bool endsAtTolerance)
    {
        status = status == ConvergenceStatus.Converged && OnTargetSince is null ? ConvergenceStatus.Inaccurate : status;
        endsAtTolerance &= status == ConvergenceStatus.Converged;
        ConvergencePoint end = endsAtTolerance ? OnTargetSince!.Value : _curve[^1];
        (Link? busiest, long bytes, long resent) = endsAtTolerance ? _trafficOnTarget : Traffic();
        double[] ratesKw = [.. Enumerable.Range(0, optimum.Vehicles.Count).Select(rateKw)];
        return new ConvergenceRun
        {
            Status = status,
            Rounds = end.Round,
            Messages = end.Messages,
            Resent = resent,
            Seconds = end.Seconds,
            SecondsToTolerance = OnTargetSince?.Seconds,
            Error = _curve[^1].Error,
            BusiestLink = busiest?.Name,
            BusiestLinkBytes = bytes,
            DownLink = links.Traffic.GivenUp?.Name,
            RatesKw = ratesKw,
            Overstep = Optimality.WorstOverstep(network, optimum.Vehicles, ratesKw),
            Curve = _curve,
        };
    }

    private (Link?, long, long) Traffic() => (links.Traffic.Busiest, links.Traffic.BusiestBytes, links.Traffic.Resent);
}
