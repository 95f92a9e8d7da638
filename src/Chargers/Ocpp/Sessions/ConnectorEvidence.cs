using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Metering;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>A transaction that is running as far as we know.</summary>
/// <param name="Id">As the charger names it.</param>
/// <param name="StartedBy">When we first heard of it, which is no earlier than its start.</param>
internal sealed record RunningTransaction(string Id, DateTimeOffset StartedBy)
{
    /// <summary>From the journal, or from before a boot. It may have ended since, through another member.</summary>
    public bool IsRecalled { get; init; }

    /// <summary>The charger's own time for its start, if that was on this connection.</summary>
    public DateTimeOffset? StampedStart { get; init; }

    /// <summary>No profile is sent before this, so that the stop of a replayed transaction can arrive first.</summary>
    public DateTimeOffset HoldUntil { get; init; }

    public int? LastSequence { get; init; }
}

/// <summary>
/// What one connection has told us about the car at a connector. Status, transaction and meter are kept apart, since chargers
/// send them in any order and any of them can be wrong. A car is there if any of them says so.
/// </summary>
internal sealed class ConnectorEvidence(int number)
{
    /// <summary>More than a charger's own electronics draw, and less than any car.</summary>
    private const double DrawingKw = 0.5;

    private readonly EnergyCheck _energy = new();
    private bool? _occupied;
    private int? _occupiedPlug;
    private bool _drawing;
    private bool _profileRuledOut;

    public int Number { get; } = number;

    public RunningTransaction? Transaction { get; private set; }

    public bool HasStatus => _occupied is not null;

    public bool HasCar => _occupied == true || _drawing || Transaction is not null;

    /// <summary>Whether a transaction that we cannot name may be running since before this connection.</summary>
    public bool MayHideTransaction { get; private set; } = true;

    /// <summary>Whether such a transaction may still have a profile.</summary>
    public bool MayHideProfile => MayHideTransaction && !_profileRuledOut;

    public bool NeedsTransactionId => HasCar && (Transaction is null ? MayHideTransaction : Transaction.IsRecalled);

    /// <summary>On how many phases this car draws, once the meter has shown it.</summary>
    public int? LoadedPhases { get; private set; }

    public void RecordStatus(ChargerMessage.Status status)
    {
        if (status.Occupancy != Occupancy.Occupied && _occupiedPlug is { } plug && plug != status.Plug)
        {
            return;
        }

        _occupiedPlug = status.Occupancy == Occupancy.Occupied ? status.Plug : null;
        _occupied = status.Occupancy switch
        {
            Occupancy.OutOfService => _occupied ?? false,
            var occupancy => occupancy is Occupancy.Preparing or Occupancy.Occupied,
        };
        if (status.Occupancy is Occupancy.Occupied or Occupancy.OutOfService)
        {
            return;
        }

        // An OCPP 2.0.1 transaction can run while a plug is free, and so can one that began after the status was stamped.
        bool endsTransaction = status is { Occupancy: Occupancy.Empty, Plug: null } && !(status.Time < Transaction?.StampedStart);
        if (Transaction is null or { IsRecalled: true } || endsTransaction)
        {
            ForgetTransaction();
        }
    }

    /// <summary>Takes in a live reading. Returns false if the energy register does not fit the power.</summary>
    public bool RecordReading(MeterReading reading, double? drawKw, DateTimeOffset now)
    {
        _drawing = drawKw is null ? _drawing : drawKw > DrawingKw;
        LoadedPhases = reading.LoadedPhases ?? LoadedPhases;
        return (reading.PowerKw ?? drawKw, reading.EnergyWh) is not ({ } powerKw, { } energyWh)
            || !_energy.FindsMismatch(now, powerKw, energyWh);
    }

    public void Run(RunningTransaction transaction)
    {
        LoadedPhases = transaction.Id == Transaction?.Id ? LoadedPhases : null;
        Transaction = transaction;
    }

    /// <summary>A car has started whose transaction has no id yet, and therefore no profile.</summary>
    public void RunUnnamed()
    {
        ForgetTransaction();
        _occupied = true;
    }

    /// <summary>The car may stay plugged in, but it cannot charge again before the charger reports something new.</summary>
    public void EndTransaction()
    {
        ForgetTransaction();
        _occupied = false;
    }

    public void RuleOutHiddenProfile() => _profileRuledOut = true;

    /// <summary>For a charger that says nothing about this connector even when asked.</summary>
    public void AssumeEmpty() => _occupied ??= false;

    /// <summary>Some chargers resume a transaction after a boot, and others do not.</summary>
    public void Doubt() => Transaction = Transaction is null ? null : Transaction with { IsRecalled = true };

    private void ForgetTransaction()
    {
        Transaction = null;
        MayHideTransaction = false;
        LoadedPhases = null;
        _drawing = false;
    }
}
