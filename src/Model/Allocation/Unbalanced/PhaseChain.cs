using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// A bus's agent, and those of the buses above it that only pass power on to it. They take a sweep in turn, with no messages between them.
/// </summary>
internal sealed class PhaseChain(AllocationMethod method)
{
    // The bus itself, then its parent, and so on.
    private PhaseAgent[] _agents = [];

    /// <summary>The bus at the lower end. It alone may have EVs, or more than one child.</summary>
    public PhaseAgent Last => _agents[0];

    /// <summary>Takes the setups from the lower end up. A chain that has been cut keeps its lower part's last solution.</summary>
    public void Configure(IReadOnlyList<PhaseSetup> setups)
    {
        Array.Resize(ref _agents, setups.Count);
        for (int above = 0; above < _agents.Length; above++)
        {
            _agents[above]?.Configure(setups[above]);
            _agents[above] ??= new PhaseAgent(setups[above], method);
        }
    }

    public void Descend(in Command command, ReadOnlySpan<double> parent, ref Totals totals)
    {
        for (int above = _agents.Length - 1; above >= 0; above--)
        {
            _agents[above].Descend(command, parent, ref totals);
            parent = _agents[above].Signal;
        }
    }

    /// <summary>Gives the reply of the bus at the upper end.</summary>
    public double[] Ascend(in Command command, ref Totals totals)
    {
        var reply = new double[_agents[^1].ReplyLength(command.Pass)];
        for (int above = 0; above < _agents.Length; above++)
        {
            _agents[above].Ascend(command, above + 1 < _agents.Length ? _agents[above + 1].Children : reply, ref totals);
        }

        return reply;
    }

    /// <summary>The buses above the last after a finished solve, its parent first.</summary>
    public IEnumerable<BusReading> ReadAbove(double alpha) => _agents.Skip(1).Select(agent => agent.Read(alpha));
}
