using System.Numerics;

namespace EvAgents.Model.Grid.Phases;

/// <summary>Converts a feeder's data to what each bus needs under the unbalanced model.</summary>
internal static class PhaseForm
{
    /// <summary>Z0 over Z1 of a four-wire cable whose neutral is like its phases.</summary>
    public const double DefaultZeroSequenceRatio = 4;

    public static PhaseBus[] Of(Feeder feeder)
    {
        PhaseBus[] buses = feeder.Data.PhaseBuses is { } given ? [.. feeder.BusIds.Select(id => given[id])] : FromSequences(feeder);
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
    public static IEnumerable<Line> LinesWithoutZeroSequence(FeederData data) => data.PhaseBuses is not null ? [] : data.Lines.Where(
        line => (line.ZeroSequenceResistanceOhm is null && line.ResistanceOhm > 0)
            || (line.ZeroSequenceReactanceOhm is null && line.ReactanceOhm > 0));

    private static PhaseBus[] FromSequences(Feeder feeder)
    {
        double nominalV = feeder.Data.BaseKv * 1000 / Math.Sqrt(3);
        var buses = new PhaseBus[feeder.BusCount];
        for (int bus = 0; bus < buses.Length; bus++)
        {
            ref readonly BusParameters balanced = ref feeder.Buses[bus];
            double ratio = Math.Sqrt(balanced.Tap);
            Complex siemens = new Complex(balanced.ShuntP, -balanced.ShuntQ) / (feeder.Data.BaseKv * feeder.Data.BaseKv);
            var plain = new PhaseBus { NominalV = nominalV, Nominal = nominalV * Phasors.Balanced, Y = siemens * PhaseMatrix.Identity };
            buses[bus] = feeder.LineTo(bus) is { } line
                ? Behind(line, plain, ratio, reversed: line.From == feeder.BusIds[bus], buses[feeder.ParentOf(bus)].Nominal)
                : plain with { A = ratio * nominalV * PhaseMatrix.Identity };
        }

        return buses;
    }

    private static PhaseBus Behind(Line line, PhaseBus bus, double ratio, bool reversed, Phasors parentNominal)
    {
        var positive = new Complex(line.ResistanceOhm, line.ReactanceOhm);
        var zero = new Complex(
            line.ZeroSequenceResistanceOhm ?? DefaultZeroSequenceRatio * line.ResistanceOhm,
            line.ZeroSequenceReactanceOhm ?? DefaultZeroSequenceRatio * line.ReactanceOhm);
        PhaseMatrix shift = line.DeltaWyeShiftDegrees is { } degrees ? DeltaWye(degrees * Math.PI / 180) : PhaseMatrix.Identity;
        return bus with
        {
            Nominal = shift * parentNominal,
            A = ratio * shift,
            B = (reversed ? ratio * ratio : 1) * PhaseMatrix.FromSequences(positive, zero),
            LimitA = PerPhase.All(line.LimitA ?? double.PositiveInfinity),
            MaxUnbalanceA = line.MaxUnbalanceA ?? double.PositiveInfinity,
            LimitKva = line.LimitKva ?? double.PositiveInfinity,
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
                int to = shares.Delta[phase] > 0 ? (phase + 1) % 3 : PhaseLoad.Neutral;
                elements.Add(new PhaseLoad(phase, to, vaPerShare * either[phase], load.Response));
            }
        }
    }
}
