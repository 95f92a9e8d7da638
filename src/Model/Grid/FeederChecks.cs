namespace EvAgents.Model.Grid;

/// <summary>Range checks on a feeder's numbers. <see cref="FeederTree"/> checks its shape.</summary>
internal static class FeederChecks
{
    // Lower than this, the voltage collapses before it reaches the limit.
    public const double LowestVoltageLimitPu = 0.5;

    public static void CheckNumbers(FeederData data)
    {
        Require.Positive(data.BaseKv, "The base voltage in kV");
        Require.Between(data.MinVoltagePu, LowestVoltageLimitPu, 1.5, "The minimum voltage in pu");
        Require.Between(data.MaxVoltagePu, data.MinVoltagePu, 2, "The maximum voltage in pu");
        CheckEach(data.Lines, line => $"Line {line.From}–{line.To}", line =>
        {
            Require.NonNegative(line.ResistanceOhm, "the resistance");
            Require.NonNegative(line.ReactanceOhm, "the reactance");
            Require.Positive(line.LimitKva ?? 1, "the limit");
            Require.Positive(line.LimitA ?? 1, "the limit in amps");
            Require.Positive(line.MaxUnbalanceA ?? 1, "the limit on unbalance");
            Require.NonNegative(line.ZeroSequenceResistanceOhm ?? 0, "the zero-sequence resistance");
            Require.NonNegative(line.ZeroSequenceReactanceOhm ?? 0, "the zero-sequence reactance");
            Require.Between(line.TapRatio, 0.5, 2, "the tap ratio");
        });
        CheckEach(data.Substations, substation => $"Substation {substation.Bus}", substation =>
            Require.Between(substation.VoltagePu, 0.5, 1.5, "the voltage in pu"));
        CheckEach(data.VoltageLimits, limit => $"Bus {limit.Bus}", limit =>
            Require.Between(limit.MinVoltagePu, LowestVoltageLimitPu, 1.5, "the minimum voltage in pu"));
        CheckEach(data.Loads, load => $"Load at bus {load.Bus}", load =>
        {
            CheckPower(load.ActiveKw, load.ReactiveKvar);
            if (load.Phases == Connection.UnknownPhase)
            {
                throw new InvalidInputException("say which phase it is on: L1, L2 or L3.");
            }
        });
        CheckEach(data.Shunts, shunt => $"Shunt at bus {shunt.Bus}", shunt => CheckPower(shunt.ActiveKw, shunt.ReactiveKvar));
    }

    private static void CheckPower(double activeKw, double reactiveKvar)
    {
        Require.Finite(activeKw, "the active power");
        Require.Finite(reactiveKvar, "the reactive power");
    }

    private static void CheckEach<T>(IReadOnlyList<T> elements, Func<T, string> name, Action<T> check)
        where T : class
    {
        foreach (T element in elements)
        {
            try
            {
                check(element);
            }
            catch (InvalidInputException error)
            {
                throw new InvalidFeederException($"{name(element)}: {error.Message}", element);
            }
        }
    }
}
