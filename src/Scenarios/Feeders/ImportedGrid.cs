using System.Numerics;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders;

/// <summary>A line or transformer as a π section behind an ideal transformer, in per unit of 1 MVA and its buses' voltages.</summary>
internal sealed record Branch(string From, string To, Complex Impedance, Place Place)
{
    public string? Name { get; init; }

    public bool IsTransformer { get; init; }

    public Complex FromAdmittance { get; init; }

    public Complex ToAdmittance { get; init; }

    /// <summary>The ratio at the <see cref="From"/> end.</summary>
    public double TapRatio { get; init; } = 1;

    /// <summary>It moves no voltage magnitude of a radial feeder, but drives a current through a parallel branch without it.</summary>
    public double ShiftDegrees { get; init; }

    public double? LimitMva { get; init; }

    public Complex? ZeroImpedance { get; init; }

    /// <inheritdoc cref="Line.DeltaWyeShiftDegrees"/>
    public double? DeltaWyeShiftDegrees { get; init; }
}

/// <summary>Turns the per-unit network of another program into a draft, with every impedance referred to one voltage level.</summary>
internal sealed class ImportedGrid(FeederDraft draft)
{
    private const double KiloPerMega = 1000;

    private readonly List<Branch> _branches = [];
    private readonly List<(double Kv, double? MinVoltagePu)> _buses = [];
    private readonly HashSet<string> _substations = [];

    /// <summary>Whether the file's ratings stand for currents at nominal voltage.</summary>
    public bool RatesByCurrent { get; init; }

    public void AddBus(string id, double nominalKv, double? minVoltagePu, string? name)
    {
        draft.Buses.Add(id);
        draft.NameBus(id, name);
        _buses.Add((nominalKv, minVoltagePu));
    }

    public void AddSubstation(string bus, double voltagePu, Place place, PhaseMatrix impedance = default)
    {
        if (_substations.Add(bus))
        {
            draft.Substations.Add(draft.At(place, new Substation(bus, voltagePu) { Impedance = impedance }));
        }
    }

    /// <summary>Adds constant power, drawn in MW and Mvar, and what each of its three elements draws beyond a third of that.</summary>
    public void AddLoad(string bus, Complex power, Place place, Phasors uneven = default, bool inDelta = false)
    {
        if (power != 0 || uneven != default)
        {
            var load = new Load(bus, power.Real * KiloPerMega, power.Imaginary * KiloPerMega);
            draft.Loads.Add(draft.At(place, load with { UnevenKva = KiloPerMega * uneven, InDelta = inDelta }));
        }
    }

    /// <summary>Adds a constant impedance by the MW and Mvar that it draws at 1 pu, which is the conjugate of its admittance.</summary>
    public void AddShunt(string bus, Complex power, Place place)
    {
        if (power != 0)
        {
            draft.Shunts.Add(draft.At(place, new Shunt(bus, power.Real * KiloPerMega, power.Imaginary * KiloPerMega)));
        }
    }

    public void AddUnsupported(string bus, string what, Place place) => draft.Unsupported.Add(new UnsupportedElement(bus, place, what));

    public void RefuseIfUnbalanced(string bus, string what, Place place) =>
        draft.OnlyBalanced.Add(new UnsupportedElement(bus, place, what));

    public void NoteIfUnbalanced(string note) => draft.UnbalancedNotes.Add(note);

    public void AddVoltageControl(string bus, Place place) => AddUnsupported(
        bus, "a voltage-controlled bus cannot be modelled. Give its generator a fixed active and reactive power instead.", place);

    /// <summary>Adds a branch. One that is open at one end still draws its charging or magnetizing current at the other.</summary>
    public void AddBranch(Branch branch, bool fromClosed = true, bool toClosed = true)
    {
        if (fromClosed)
        {
            Complex admittance = branch.FromAdmittance + (toClosed ? 0 : SeriesAdmittance(branch.Impedance, branch.ToAdmittance));
            AddShunt(branch.From, Complex.Conjugate(admittance) / (branch.TapRatio * branch.TapRatio), branch.Place);
        }

        if (toClosed)
        {
            Complex admittance = branch.ToAdmittance + (fromClosed ? 0 : SeriesAdmittance(branch.Impedance, branch.FromAdmittance));
            AddShunt(branch.To, Complex.Conjugate(admittance), branch.Place);
        }

        if (fromClosed && toClosed)
        {
            _branches.Add(branch);
        }
        else
        {
            NoteSwitchedOff();
        }
    }

    public void NoteSwitchedOff() => draft.HasLinesSwitchedOff = true;

    public FeederDraft Finish()
    {
        // Any level gives the same voltages. That of most buses keeps most ohms as their owner knows them.
        double baseKv = MostCommon(_buses.Select(bus => bus.Kv).Where(kv => kv > 0)) ?? 1;
        draft.BaseKv = baseKv;
        draft.StatedMinVoltagePu = MostCommon(_buses.Select(bus => bus.MinVoltagePu).OfType<double>());
        foreach (Branch branch in _branches.GroupBy(ParallelKey).Select(parallel => parallel.Aggregate(InParallel)))
        {
            Complex ohm = branch.Impedance * (baseKv * baseKv);
            Complex? zeroOhm = branch.ZeroImpedance * (baseKv * baseKv);
            draft.Lines.Add(draft.At(branch.Place, new Line(branch.From, branch.To, ohm.Real, ohm.Imaginary)
            {
                Name = Names.Tidy(branch.Name),
                IsTransformer = branch.IsTransformer,
                TapRatio = branch.TapRatio,
                LimitKva = branch.LimitMva * KiloPerMega,
                RatedByCurrent = RatesByCurrent,
                ZeroSequenceResistanceOhm = zeroOhm?.Real,
                ZeroSequenceReactanceOhm = zeroOhm?.Imaginary,
                DeltaWyeShiftDegrees = branch.DeltaWyeShiftDegrees,
            }));
        }

        return draft;
    }

    private static Complex SeriesAdmittance(Complex impedance, Complex admittance) => admittance / (1 + (impedance * admittance));

    // Between unequal taps or shifts a current circulates, so those stay apart and are reported as a loop.
    private static ((string, string), double, double) ParallelKey(Branch branch)
    {
        (string From, string) ends = branch.TapRatio == 1 ? FeederTables.Ends(branch.From, branch.To) : (branch.From, branch.To);
        double degrees = Math.Round(ends.From == branch.From ? branch.ShiftDegrees : -branch.ShiftDegrees, 6);
        return (ends, branch.TapRatio, Math.Round(((degrees % 360) + 360) % 360, 6));
    }

    private static Branch InParallel(Branch a, Branch b)
    {
        Complex sum = a.Impedance + b.Impedance;
        (Complex shareOfA, Complex shareOfB) = sum == 0 ? (0.5, 0.5) : (b.Impedance / sum, a.Impedance / sum);

        // The pair is full when either is.
        double limit = Math.Min(
            (a.LimitMva ?? double.PositiveInfinity) / shareOfA.Magnitude, (b.LimitMva ?? double.PositiveInfinity) / shareOfB.Magnitude);
        return a with
        {
            Name = Names.Together(a.Name, b.Name),
            Impedance = a.Impedance * shareOfA,
            ZeroImpedance = a.ZeroImpedance * b.ZeroImpedance / (a.ZeroImpedance + b.ZeroImpedance),
            LimitMva = double.IsFinite(limit) ? limit : null,
        };
    }

    private static double? MostCommon(IEnumerable<double> values) =>
        values.CountBy(value => value).OrderByDescending(count => count.Value).Select(count => (double?)count.Key).FirstOrDefault();
}
