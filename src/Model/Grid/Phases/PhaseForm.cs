using System.Numerics;

namespace EvAgents.Model.Grid.Phases;

/// <summary>Converts a feeder's data to what each bus needs under the unbalanced model.</summary>
internal static class PhaseForm
{
    /// <summary>Z0 over Z1 of a four-wire cable whose neutral is like its phases.</summary>
    public const double DefaultZeroSequenceRatio = 4;

    /// <exception cref="InvalidFeederException">A load does not fit its bus, or a branch is fed from the wrong side.</exception>
    public static PhaseBus[] Of(Feeder feeder)
    {
        var buses = new PhaseBus[feeder.BusCount];
        for (int bus = 0; bus < buses.Length; bus++)
        {
            buses[bus] = feeder.LineTo(bus) is { } line
                ? Limited(Given(feeder, bus) ?? FromSequences(feeder, bus, line, buses[feeder.ParentOf(bus)]), line, feeder.Data)
                : Source(feeder, bus);
        }

        var loads = new List<PhaseLoad>?[buses.Length];
        foreach (Load load in feeder.Data.Loads)
        {
            int bus = feeder.IndexOf(load.Bus);
            AddElements(load, buses[bus], loads[bus] ??= []);
        }

        for (int bus = 0; bus < buses.Length; bus++)
        {
            buses[bus] = buses[bus] with { MinVoltagePu = feeder.MinVoltagePu(bus), Loads = loads[bus]?.ToArray() ?? [] };
        }

        return buses;
    }

    /// <summary>The lines whose zero-sequence impedance is assumed.</summary>
    public static IEnumerable<Line> LinesWithoutZeroSequence(FeederData data) => data.Lines.Where(line =>
        ((line.ZeroSequenceResistanceOhm is null && line.ResistanceOhm > 0)
            || (line.ZeroSequenceReactanceOhm is null && line.ReactanceOhm > 0))
        && !(data.GivenPhases.ContainsKey(line.From) && data.GivenPhases.ContainsKey(line.To)));

    private static PhaseBus? Given(Feeder feeder, int bus)
    {
        string id = feeder.BusIds[bus];
        string? parent = feeder.ParentOf(bus) == Feeder.NoParent ? null : feeder.BusIds[feeder.ParentOf(bus)];
        return !feeder.Data.GivenPhases.TryGetValue(id, out (string? Parent, PhaseBus Bus) given) ? null
            : given.Parent == parent ? given.Bus
            : throw new InvalidFeederException(
                $"Bus {id} is no longer fed as in its source. Move the supply, or switch lines over, in the source's own file.",
                (object?)feeder.LineTo(bus) ?? feeder.Data.Substations.First(substation => substation.Bus == id));
    }

    private static PhaseBus Source(Feeder feeder, int bus)
    {
        double baseKv = feeder.Data.BaseKv;
        double nominalV = baseKv * 1000 / Math.Sqrt(3);
        PhaseBus atOnePu = Given(feeder, bus) ?? new PhaseBus
        {
            NominalV = nominalV,
            Nominal = nominalV * Phasors.Balanced,
            A = nominalV * PhaseMatrix.Identity,
            B = baseKv * baseKv * (feeder.Data.Substations.FirstOrDefault(root => root.Bus == feeder.BusIds[bus])?.Impedance ?? default),
            Y = Shunt(feeder.Buses[bus], nominalV),
        };
        return atOnePu with { A = Math.Sqrt(feeder.Buses[bus].Tap) * atOnePu.A };
    }

    private static PhaseBus FromSequences(Feeder feeder, int bus, Line line, PhaseBus parent)
    {
        bool reversed = line.From == feeder.BusIds[bus];
        if (reversed && line.DeltaWyeShiftDegrees is not null)
        {
            throw new InvalidFeederException(
                $"Transformer {line.From}–{line.To} is fed from its wye side, which cannot be modelled by phase.", line);
        }

        var positive = new Complex(line.ResistanceOhm, line.ReactanceOhm);
        var zero = new Complex(
            line.ZeroSequenceResistanceOhm ?? DefaultZeroSequenceRatio * line.ResistanceOhm,
            line.ZeroSequenceReactanceOhm ?? DefaultZeroSequenceRatio * line.ReactanceOhm);
        double tap = feeder.Buses[bus].Tap;
        double referral = (reversed ? tap : 1) * 3 * Math.Pow(parent.NominalV / (1000 * feeder.Data.BaseKv), 2);
        PhaseMatrix present = PhaseMatrix.From((row, column) => row == column && parent.Has(row) ? 1 : 0);
        PhaseMatrix shift = line.DeltaWyeShiftDegrees is { } degrees ? DeltaWye(double.DegreesToRadians(degrees)) : PhaseMatrix.Identity;
        return new PhaseBus
        {
            Conductors = parent.Conductors,
            Ungrounded = parent.Ungrounded,
            NominalV = parent.NominalV,
            Nominal = shift * parent.Nominal,
            A = Math.Sqrt(tap) * shift,
            B = referral * (present * PhaseMatrix.FromSequences(positive, zero)),
            Y = Shunt(feeder.Buses[bus], parent.NominalV),
        };
    }

    private static PhaseMatrix Shunt(in BusParameters bus, double nominalV) =>
        new Complex(PerUnit.ToKilo(bus.ShuntP), -PerUnit.ToKilo(bus.ShuntQ)) * (1000 / (3 * nominalV * nominalV)) * PhaseMatrix.Identity;

    private static PhaseBus Limited(PhaseBus bus, Line line, FeederData data)
    {
        double kva = line.LimitKva ?? double.PositiveInfinity;
        double ratedA = line.RatedByCurrent ? kva / PerUnit.KvaPerA(line, data) : double.PositiveInfinity;
        return bus with
        {
            LimitA = PerPhase.All(Math.Min(line.LimitA ?? double.PositiveInfinity, ratedA)),
            MaxUnbalanceA = line.MaxUnbalanceA ?? double.PositiveInfinity,
            LimitKva = line.RatedByCurrent ? double.PositiveInfinity : kva,
        };
    }

    /// <summary>Delays the positive sequence, advances the negative one, and passes no zero sequence.</summary>
    private static PhaseMatrix DeltaWye(double lag) =>
        PhaseMatrix.From((row, column) => 2.0 / 3 * Math.Cos(lag + 2 * Math.PI / 3 * (row - column)));

    private static void AddElements(Load load, PhaseBus bus, List<PhaseLoad> elements)
    {
        if (bus.Misfit(load.Phases) is { } misfit)
        {
            throw new InvalidFeederException($"A load is on {load.Phases}, but bus {load.Bus} {misfit}.", load);
        }

        // A load divides among the conductors as a car does.
        EvAmps shares = bus.AmpsPerKw(load.Phases);
        PerPhase either = shares.Wye + shares.Delta;
        Complex vaPerShare = new Complex(load.ActiveKw, load.ReactiveKvar) * 1000 / (either.L1 + either.L2 + either.L3);
        for (int phase = 0; phase < 3; phase++)
        {
            if (either[phase] > 0)
            {
                int to = load.InDelta || shares.Delta[phase] > 0 ? (phase + 1) % 3 : PhaseLoad.Neutral;
                elements.Add(new PhaseLoad(phase, to, vaPerShare * either[phase] + 1000 * load.UnevenKva[phase], load.Response));
            }
        }
    }
}
