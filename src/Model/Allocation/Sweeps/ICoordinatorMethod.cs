namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>The coordinator's part in the rounds of one method.</summary>
internal interface ICoordinatorMethod
{
    int DefaultRounds { get; }

    /// <summary>The sweeps of the rounds. A warm start that goes badly may stop early, to be followed by a cold one.</summary>
    IEnumerable<Command> Rounds(SweepCoordinator coordinator, bool cold);

    /// <summary>Adds to the commit whatever the agents need to reach the method's result.</summary>
    Command Finish(Command commit) => commit;
}
