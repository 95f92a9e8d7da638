using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;
using static System.FormattableString;

namespace EvAgents.Scenarios.Feeders;

/// <summary>
/// The values in one row of lines. Impedances and ratings are those of one circuit, of which several may lie in parallel.
/// A limit, such as a fuse's, holds for all of them together.
/// </summary>
internal sealed class LineRow(FieldSet row, double? baseKv, double? baseMva)
{
    private const double MainsHz = 50;

    // Between 400 V and 415 V there is no transformer.
    private const double SameLevel = 0.06;

    public bool HasImpedance => Array.Exists(FuseRows.ImpedanceKeys, key => Ohms(key) is not null);

    private int Circuits => row.InTable("parallel")?.Integer(1, 1000) ?? 1;

    private double RatingFactor => Circuits * (row.InTable("derating")?.Between(0.01, 2) ?? 1);

    private double BaseKv => baseKv ?? throw row.Error(FeederDraft.NeedsBaseKv);

    private double BaseOhm => BaseKv * BaseKv / (baseMva
        ?? throw row.Error("Values in per unit need the power that they refer to: give 'base_mva' in the scenario, or --base-mva."));

    public Line NewCable(string from, string to) => Amend(new Line(from, to, RequiredOhms("r_ohm"), RequiredOhms("x_ohm")));

    public Line Amend(Line line)
    {
        if (row is CsvRow { Table.Columns: var columns } && row.Optional("base_kv") is { } level
            && Math.Abs((level.Number() / BaseKv) - 1) > SameLevel)
        {
            throw level.Error(Invariant($"This line is at {level.Number()} kV, but the feeder at {BaseKv} kV. ") +
                $"A table has one voltage level.{columns.IgnoreAdvice("base_kv")}");
        }

        double? limitKva = Least(row.Optional("limit_kva")?.Positive(), row.InTable("rating_kva")?.Positive() * RatingFactor);
        return WithFuse(line) with
        {
            Name = Names.Tidy(row is CsvRow cells ? cells.Label("name") : row.Optional("name")?.Text()) ?? line.Name,
            ResistanceOhm = Ohms("r_ohm") ?? line.ResistanceOhm,
            ReactanceOhm = Ohms("x_ohm") ?? line.ReactanceOhm,
            ZeroSequenceResistanceOhm = Ohms("r0_ohm") ?? line.ZeroSequenceResistanceOhm,
            ZeroSequenceReactanceOhm = Ohms("x0_ohm") ?? line.ZeroSequenceReactanceOhm,
            LimitKva = limitKva ?? line.LimitKva,
            RatedByCurrent = line.RatedByCurrent && limitKva is null,
            MaxUnbalanceA = row.Optional("max_unbalance_a")?.Positive() ?? line.MaxUnbalanceA,
        };
    }

    /// <summary>Half of the line's charging at each end.</summary>
    public IEnumerable<Shunt> Charging(params string[] ends) => ChargingSiemens() is > 0 and double siemens
        ? ends.Select(bus => new Shunt(bus, 0, -1000 * BaseKv * BaseKv * siemens / 2))
        : [];

    public void RequireNoCharging()
    {
        if (ChargingSiemens() > 0)
        {
            throw row.Error("Change the capacitance of a source's line in its own file.");
        }
    }

    private static double? Least(double? one, double? other) => one is null || other < one ? other : one;

    private double? ChargingSiemens()
    {
        double? siemens = (Total("b_microsiemens") / 1e6)
            ?? (row.InTable("b_pu")?.NonNegative() is > 0 and double pu ? pu / BaseOhm : null);
        if (siemens is null && Total("c_nf") is > 0 and double nanofarads && row is CsvRow { Table: var table })
        {
            table.WarnOnce("frequency", table.HeaderPlace, "The capacitance is taken at 50 Hz. At 60 Hz, give the susceptance B instead.");
            siemens = 2 * Math.PI * MainsHz * nanofarads / 1e9;
        }

        return siemens * Circuits;
    }

    /// <summary>A value for the whole line, or else that for each kilometre times the length.</summary>
    private double? Total(string key)
    {
        double? whole = (row is CsvRow || FuseRows.ImpedanceKeys.Contains(key) ? row.Optional(key) : null)?.NonNegative();
        double? byLength = row.InTable($"{key}_per_km") is { } perKm
            ? perKm.NonNegative() * (whole is null ? row.Required("length_km") : row.Optional("length_km"))?.NonNegative()
            : null;
        row.NoteRival((key, whole), ($"{key}_per_km", byLength));
        return whole ?? byLength;
    }

    private double? Ohms(string key) => (Total(key) ?? (row.InTable(key.Replace("_ohm", "_pu", StringComparison.Ordinal)) is { } pu
        ? pu.NonNegative() * BaseOhm
        : null)) / Circuits;

    private double RequiredOhms(string key) => Ohms(key) ?? row.Required(key).Number();

    private Line WithFuse(Line line)
    {
        double? limitA = Least(row.Optional("limit_a")?.Positive(), row.InTable("rating_a")?.Positive() * RatingFactor)
            ?? line.LimitA + line.ReserveA;
        Field? reserve = row.Optional("reserve_a");
        double reserveA = reserve?.NonNegative() ?? line.ReserveA;
        return reserve is null || reserveA < limitA
            ? line with { LimitA = limitA - reserveA, ReserveA = reserveA }
            : throw reserve.Error("'reserve_a' must be less than the line's 'limit_a'.");
    }
}
