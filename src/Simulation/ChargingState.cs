using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation;

/// <summary>What a policy sees when it sets rates. One instance serves a whole run, and changes between calls.</summary>
public sealed class ChargingState
{
    private readonly List<ChargingEv> _evs = [];
    private readonly List<ChargingEv> _changed = [];
    private bool _feederChanged = true;
    private Action? _whenSolved;

    internal ChargingState(ChargingNetwork network)
    {
        Network = network;
        Feeder = network.Feeder;
    }

    /// <summary>The stations, and the feeder before any daily profile scales its base load.</summary>
    public ChargingNetwork Network { get; }

    /// <summary>The feeder with its base load at this hour.</summary>
    public Feeder Feeder { get; private set; }

    /// <summary>The time, in hours since midnight of the first day.</summary>
    public double Hour { get; private set; }

    /// <summary>The EVs that are not yet charged, in order of arrival.</summary>
    public IReadOnlyList<ChargingEv> Evs => _evs;

    /// <summary>The entries whose count changed since the last call. Those that were charged or left have a count of 0.</summary>
    public IReadOnlyList<ChargingEv> Changed => _changed;

    /// <summary>Whether the EVs or the base load changed since the last call.</summary>
    public bool HasChanged => _feederChanged || _changed.Count > 0;

    internal long UnconvergedSolves { get; private set; }

    /// <summary>The list behind <see cref="Evs"/>. Between calls of the policy it also holds entries that have emptied.</summary>
    internal List<ChargingEv> Entries => _evs;

    /// <summary>When the policy's solve will have finished; infinite if none is under way. The policy is not called until then.</summary>
    internal double SolvedHour { get; private set; } = double.PositiveInfinity;

    internal bool IsSolving => _whenSolved is not null;

    /// <summary>Counts a solve that did not reach the policy's aim, for <see cref="SimulationResult.UnconvergedSolves"/>.</summary>
    public void ReportUnconverged() => UnconvergedSolves++;

    /// <summary>Lets the policy act when a solve that takes virtual time has finished.</summary>
    internal void WhenSolved(double hour, Action act) => (SolvedHour, _whenSolved) = (Math.Max(hour, Hour), act);

    internal void FinishSolve()
    {
        _whenSolved!();
        (SolvedHour, _whenSolved) = (double.PositiveInfinity, null);
    }

    /// <summary>Has the policy called again although nothing has changed.</summary>
    internal void AskAgain() => _feederChanged = true;

    internal void SetFeeder(Feeder feeder)
    {
        _feederChanged |= feeder != Feeder;
        Feeder = feeder;
    }

    internal void MarkChanged(ChargingEv entry)
    {
        if (!entry.IsInEntries)
        {
            entry.IsInEntries = true;
            _evs.Add(entry);
        }

        if (!entry.IsChanged)
        {
            entry.IsChanged = true;
            _changed.Add(entry);
        }
    }

    internal void ApplyPolicy(IChargingPolicy policy, double hour)
    {
        Hour = hour;
        _evs.RemoveAll(entry => entry.Count == 0);
        policy.SetRates(this);
        foreach (ChargingEv entry in _changed)
        {
            entry.IsChanged = false;
            entry.IsInEntries = entry.Count > 0;
        }

        _changed.Clear();
        _feederChanged = false;
    }
}
