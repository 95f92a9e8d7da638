namespace EvAgents.Protocol.Sweeps;

/// <summary>Names one sweep. Akka delivers at most once, so an agent acts only on a sweep that is later than its last.</summary>
/// <param name="Epoch">Higher for each new coordinator.</param>
/// <param name="Solve">Higher for each solve of that coordinator, and for each new attempt at one.</param>
/// <param name="Number">Counts the sweeps of the solve from 0.</param>
internal readonly record struct SweepId(long Epoch, long Solve, int Number)
{
    public bool IsAfter(SweepId other) =>
        Epoch != other.Epoch ? Epoch > other.Epoch : Solve != other.Solve ? Solve > other.Solve : Number > other.Number;

    public bool IsInSolveOf(SweepId other) => Epoch == other.Epoch && Solve == other.Solve;
}
