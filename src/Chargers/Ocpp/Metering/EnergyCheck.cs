namespace EvAgents.Chargers.Ocpp.Metering;

/// <summary>Holds a connector's energy register against its power, to find a register that counts in another unit than it names.</summary>
internal sealed class EnergyCheck
{
    /// <summary>Enough for a register that counts whole kWh to have moved.</summary>
    private const double JudgeAfterWh = 2000;

    private const double Mismatch = 100;

    private (DateTimeOffset At, double PowerKw)? _previous;
    private double _firstWh;
    private double _expectedWh;

    /// <summary>Takes in a live reading, and returns whether the register is out by orders of magnitude.</summary>
    public bool FindsMismatch(DateTimeOffset now, double powerKw, double registerWh)
    {
        if (_previous is not { } previous)
        {
            _previous = (now, powerKw);
            _firstWh = registerWh;
            _expectedWh = 0;
            return false;
        }

        _expectedWh += 1000 * Math.Min(previous.PowerKw, powerKw) * (now - previous.At).TotalHours;
        _previous = _expectedWh < JudgeAfterWh ? (now, powerKw) : null;
        return _previous is null && (registerWh - _firstWh) / _expectedWh is < 1 / Mismatch or > Mismatch;
    }
}
