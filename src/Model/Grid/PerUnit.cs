namespace EvAgents.Model.Grid;

/// <summary>Converts a feeder's physical data to what each bus needs.</summary>
internal static class PerUnit
{
    public static BusParameters[] Convert(FeederData data, FeederTree tree)
    {
        var buses = new BusParameters[tree.Ids.Length];
        foreach (Substation substation in tree.Substations)
        {
            double v = substation.VoltagePu * substation.VoltagePu;
            buses[tree.Indices[substation.Bus]] = new BusParameters { Tap = v, LineLimit = double.PositiveInfinity };
        }

        for (int bus = 0; bus < buses.Length; bus++)
        {
            if (tree.Lines[bus] is { } line)
            {
                buses[bus] = FromLine(line, reversed: line.From == tree.Ids[bus], baseOhm: data.BaseKv * data.BaseKv);
            }

            buses[bus] = buses[bus] with { MinV = data.MinVoltagePu * data.MinVoltagePu };
        }

        foreach (VoltageLimit limit in data.VoltageLimits)
        {
            ref BusParameters bus = ref buses[IndexOf(limit.Bus, "voltage limit", limit, tree)];
            bus = bus with { MinV = limit.MinVoltagePu * limit.MinVoltagePu };
        }

        foreach (Load load in data.Loads)
        {
            ref BusParameters bus = ref buses[IndexOf(load.Bus, "load", load, tree)];
            bus = bus with { LoadP = bus.LoadP + FromKilo(load.ActiveKw), LoadQ = bus.LoadQ + FromKilo(load.ReactiveKvar) };
        }

        foreach (Shunt shunt in data.Shunts)
        {
            ref BusParameters bus = ref buses[IndexOf(shunt.Bus, "shunt", shunt, tree)];
            bus = bus with { ShuntP = bus.ShuntP + FromKilo(shunt.ActiveKw), ShuntQ = bus.ShuntQ + FromKilo(shunt.ReactiveKvar) };
        }

        LimitCurrents(data, tree, buses);
        return buses;
    }

    /// <summary>From kW, kvar or kVA.</summary>
    public static double FromKilo(double power) => power / BusParameters.BaseKva;

    /// <summary>To kW, kvar or kVA.</summary>
    public static double ToKilo(double power) => power * BusParameters.BaseKva;

    /// <summary>What one amp on each of a line's conductors carries at nominal voltage.</summary>
    public static double KvaPerA(Line line, FeederData data) => line.KvaPerA ?? Math.Sqrt(3) * data.BaseKv;

    private static BusParameters FromLine(Line line, bool reversed, double baseOhm)
    {
        // A tap at the child's end equals its inverse at the parent's end, with the impedance referred across it.
        double ratioSquared = line.TapRatio * line.TapRatio;
        double perOhm = (reversed ? ratioSquared : 1) / baseOhm;
        return new BusParameters
        {
            R = line.ResistanceOhm * perOhm,
            X = line.ReactanceOhm * perOhm,
            Tap = reversed ? ratioSquared : 1 / ratioSquared,
            LineLimit = FromKilo(line.LimitKva ?? double.PositiveInfinity),
        };
    }

    /// <summary>
    /// The balanced models limit power, so a limit in amps becomes its power at the lowest voltage that the bus can have:
    /// its minimum, or what is left when every line on the way carries its limit, if that is more.
    /// </summary>
    private static void LimitCurrents(FeederData data, FeederTree tree, BusParameters[] buses)
    {
        if (data.Lines.All(line => line.LimitA is null))
        {
            return;
        }

        double[] lowestPu = new double[buses.Length];
        for (int bus = 0; bus < buses.Length; bus++)
        {
            ref BusParameters here = ref buses[bus];
            double current = tree.Lines[bus] is { LimitA: { } amps } line ? FromKilo(amps * KvaPerA(line, data)) : double.PositiveInfinity;
            double sent = Math.Sqrt(here.Tap) * (tree.Parents[bus] == Feeder.NoParent ? 1 : lowestPu[tree.Parents[bus]]);
            lowestPu[bus] = Math.Max(Math.Sqrt(here.MinV), here.HasImpedance ? sent - Math.Sqrt(here.ImpedanceSquared) * current : sent);
            here = here with { LineLimit = Math.Min(here.LineLimit, current * lowestPu[bus]) };
        }
    }

    private static int IndexOf(string busId, string kind, object element, FeederTree tree) =>
        tree.Indices.TryGetValue(busId, out int bus)
            ? bus
            : throw new InvalidFeederException($"A {kind} is at bus '{busId}', which no line reaches.", element);
}
