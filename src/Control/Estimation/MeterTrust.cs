using static System.FormattableString;

namespace EvAgents.Control.Estimation;

/// <summary>Whether a grid meter's readings can be believed.</summary>
/// <param name="nominalV">At its bus, from a phase to the neutral.</param>
/// <param name="mostKw">More than its line could ever carry.</param>
/// <param name="staleAfter">The longest silence.</param>
/// <param name="startedAt">When this coordinator began to listen.</param>
internal sealed class MeterTrust(double nominalV, double mostKw, TimeSpan staleAfter, DateTimeOffset startedAt)
{
    private const double LowestPu = 0.6;
    private const double HighestPu = 1.4;

    // Some meters give whole amps, and none reads all its values at one instant.
    private const double CurrentErrorA = 2;
    private const double PowerError = 1.5;

    private const int MissedReadings = 5;

    // One odd step can be the building's own, but hardly two in a row.
    private const int OddSteps = 2;

    private static readonly TimeSpan ShortestSilence = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan FirstSilence = TimeSpan.FromSeconds(30);

    private TimeSpan? _gap;
    private DateTimeOffset _heardAt = startedAt;
    private DateTimeOffset _movedAt;
    private string? _implausible;
    private bool _stuck;
    private (StepFinding? Finding, int Times) _odd;

    public double MostKw { get; set; } = mostKw;

    public GridReading? Last { get; private set; }

    /// <summary>One for each phase, and then one for a meter of the total.</summary>
    public ClampCheck[] Clamps { get; } = [new(" on L1"), new(" on L2"), new(" on L3"), new("")];

    /// <summary>Why it is not believed, to follow its name; null if it is.</summary>
    public string? Doubt(DateTimeOffset now) =>
        now - _heardAt >= Silence ? (Last is null ? "has sent no reading" : "has fallen silent")
        : _implausible is not null ? $"is not plausible: {_implausible}. Check its register map and scale"
        : Array.Find(Clamps, clamp => clamp.Doubt is not null) is { } faulty ? faulty.Doubt
        : _stuck || (Last?.Phases is [{ VoltageV: not null }, ..] && _heardAt - _movedAt >= staleAfter)
            ? "is frozen: its values do not change"
        : _odd is (StepFinding.Reversed, >= OddSteps) ? "falls when the cars draw more. Check the direction of its clamps, or set 'invert'"
        : _odd is (StepFinding.Unmoved, >= OddSteps) ? "does not see the cars. It must measure the whole line into its bus"
        : null;

    private TimeSpan Silence => TimeSpan.FromTicks(Math.Min(
        staleAfter.Ticks, _gap is { } gap ? Math.Max(ShortestSilence.Ticks, MissedReadings * gap.Ticks) : FirstSilence.Ticks));

    public void Read(GridReading reading, DateTimeOffset now)
    {
        bool moved = Last?.Phases.SequenceEqual(reading.Phases) != true;
        _gap = Last is null ? null : now - _heardAt > 0.8 * (_gap ?? TimeSpan.Zero) ? now - _heardAt : 0.8 * _gap;
        _heardAt = now;
        _movedAt = moved ? now : _movedAt;
        _stuck &= !moved;
        _implausible = reading.Phases.Select(Fault).FirstOrDefault(fault => fault is not null);
        Last = reading;
    }

    /// <param name="finding">From the <see cref="StepCheck"/>.</param>
    /// <param name="stepBeganAt">Before the chargers' step.</param>
    public void Weigh(StepFinding finding, DateTimeOffset stepBeganAt)
    {
        _stuck |= finding is StepFinding.Unmoved && _movedAt <= stepBeganAt;
        _odd = (finding, finding == _odd.Finding ? _odd.Times + 1 : 1);
    }

    private string? Fault(PhaseReading phase)
    {
        double mostPhaseKw = (phase.CurrentA + CurrentErrorA) * PowerError * nominalV / 1000 ?? double.PositiveInfinity;
        return phase.VoltageV / nominalV is < LowestPu or > HighestPu ? Invariant($"it reads {phase.VoltageV:G4} V")
            : Math.Abs(phase.ActiveKw) > MostKw ? Invariant($"it reads {phase.ActiveKw:G4} kW")
            : phase.CurrentA * nominalV / 1000 > MostKw ? Invariant($"it reads {phase.CurrentA:G4} A")
            : Math.Abs(phase.ActiveKw) > mostPhaseKw ? Invariant($"it reads {phase.ActiveKw:G4} kW at {phase.CurrentA:G4} A")
            : null;
    }
}
