using System.Numerics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.TestSupport;

/// <summary>
/// Looks for the subset of cars that is worst for each limit, by a <see cref="NodalFlow"/>. With few cars it tries every subset. With more
/// it tries each limit's sign corner, and improves those of the fullest limits one car at a time. Beside generation, an unbalance is worst
/// where cars just cancel an export, so with few cars it then tries parts of their rates too.
/// </summary>
public sealed class PhaseJudge
{
    private const int MostCarsForAllSubsets = 9;
    private const int ImprovedLimits = 6;

    private readonly ChargingNetwork _network;
    private readonly NodalFlow _flow;
    private readonly (Vehicle Car, double Kw)[] _cars;
    private readonly Dictionary<ulong, double[]> _tried = [];
    private readonly double[] _base;
    private string[] _names = [];

    public PhaseJudge(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles, IReadOnlyList<double> ratesKw)
    {
        (_network, _flow, _cars) = (network, new NodalFlow(network.Feeder), [.. vehicles.Zip(ratesKw)]);
        _base = Excess(0);
        if (_cars.Length > MostCarsForAllSubsets)
        {
            TrySignCorners();
        }

        for (ulong subset = 0; _cars.Length <= MostCarsForAllSubsets && subset < 1UL << _cars.Length; subset++)
        {
            Excess(subset);
        }
    }

    /// <summary>The limit that the cars overstep most or come closest to, with its excess as a share of its size.</summary>
    public (string Limit, double Excess) Worst => (_names[Fullest[0].Limit], Fullest[0].Excess);

    /// <summary>
    /// For the slowed car that has least excuse: the unused share of the fullest limit that it presses on. A voltage's size is its allowed
    /// drop from 1 pu. Cars that get nothing are left out.
    /// </summary>
    public (string Car, double Unused) LeastHeldBack
    {
        get
        {
            double Unused(int car) =>
                Fullest.Where(each => Presses(car, each.Limit, each.Shares)).Select(each => -each.Excess).FirstOrDefault(1);
            return Enumerable.Range(0, _cars.Length).Where(car => _cars[car].Kw > 0 && _cars[car].Kw < _cars[car].Car.MaxKw * (1 - 1e-3))
                .Select(car => (_cars[car].Car.Id, Unused(car))).DefaultIfEmpty(("", 0)).MaxBy(each => each.Item2);
        }
    }

    /// <summary>The limits that base load alone keeps.</summary>
    private IEnumerable<int> Open => Enumerable.Range(0, _base.Length).Where(limit => _base[limit] < 0);

    /// <summary>Each of those limits at its worst, with the share of its rate that each car then draws.</summary>
    private (int Limit, double[] Shares, double Excess)[] Fullest =>
        field ??= [.. Open.Select(AtWorst).OrderByDescending(each => each.Excess)];

    private static double[] With(double[] shares, int car, double share) => [.. shares[..car], share, .. shares[(car + 1)..]];

    private (int Limit, double[] Shares, double Excess) AtWorst(int limit)
    {
        ulong subset = WorstSubset(limit);
        (double[] shares, double excess) = (SharesIn(subset), Excess(subset)[limit]);
        bool mayLieBetween = _cars.Length <= MostCarsForAllSubsets && _names[limit].StartsWith("unbalance", StringComparison.Ordinal)
            && excess > -0.7 && _network.Feeder.Data.Loads.Any(load => load.ActiveKw < 0);
        for (double step = 0.5; mayLieBetween && step > 0.005; step *= 0.7)
        {
            for (int move = 0; move < 2 * _cars.Length; move++)
            {
                double[] tried = With(shares, move / 2, Math.Clamp(shares[move / 2] + (move % 2 == 0 ? step : -step), 0, 1));
                (shares, excess) = !tried.SequenceEqual(shares) && Excess(tried)[limit] is var more && more > excess
                    ? (tried, more)
                    : (shares, excess);
            }
        }

        return (limit, shares, excess);
    }

    private bool Presses(int car, int limit, double[] shares) => 1e-6 < (shares.All(double.IsInteger)
        ? Effect(WorstSubset(limit), car, limit)
        : Excess(With(shares, car, shares[car] > 0 ? shares[car] : 1))[limit] - Excess(With(shares, car, 0))[limit]);

    private double[] SharesIn(ulong subset) => [.. _cars.Select((_, car) => (double)(subset >> car & 1))];

    private ulong WorstSubset(int limit) => _tried.MaxBy(tried => tried.Value[limit]).Key;

    private double Effect(ulong subset, int car, int limit) => Excess(subset | 1UL << car)[limit] - Excess(subset & ~(1UL << car))[limit];

    private ulong SignCorner(ulong around, int limit) =>
        Enumerable.Range(0, _cars.Length).Aggregate(0UL, (subset, car) => Effect(around, car, limit) > 0 ? subset | 1UL << car : subset);

    private void TrySignCorners()
    {
        foreach (int limit in Open)
        {
            Excess(SignCorner(0, limit));
        }

        foreach (int limit in Open.OrderByDescending(limit => Excess(WorstSubset(limit))[limit]).Take(ImprovedLimits).ToArray())
        {
            Excess(SignCorner(WorstSubset(limit), limit));
        }
    }

    private double[] Excess(ulong subset) =>
        _tried.TryGetValue(subset, out double[]? excess) ? excess : _tried[subset] = Excess(SharesIn(subset));

    private double[] Excess(double[] shares)
    {
        (Vehicle Car, double Kw)[] charging = [.. _cars.Zip(shares, (each, share) => each with { Kw = share * each.Kw })];
        Complex[] volts = _flow.Volts(charging.Where(each => each.Kw > 0));
        (int Bus, string Kind, double Excess)[] limits =
            [.. Enumerable.Range(1, _network.Feeder.BusCount - 1).SelectMany(bus => Limits(bus, volts, charging))];
        _names = _names.Length > 0 ? _names : [.. limits.Select(limit => $"{limit.Kind} at {_network.Feeder.BusIds[limit.Bus]}")];
        return [.. limits.Select(limit => limit.Excess)];
    }

    private IEnumerable<(int Bus, string Kind, double Excess)> Limits(int bus, Complex[] volts, (Vehicle Car, double Kw)[] charging)
    {
        (Line line, double minPu) = (_network.Feeder.LineTo(bus)!, _network.Feeder.MinVoltagePu(bus));
        Complex[] amps = (line.LimitA ?? line.MaxUnbalanceA ?? line.LimitKva) is null ? [] : _flow.Amps(volts, bus);
        for (int phase = 0; phase < 3; phase++)
        {
            yield return (bus, "voltage", (minPu - volts[3 * bus + phase].Magnitude / _flow.NominalV) / (1 - minPu));
            if (line.LimitA is { } limitA)
            {
                yield return (bus, "current", amps[phase].Magnitude / limitA - 1);
            }

            for (int other = 1; other < 3 && line.MaxUnbalanceA is { } mostA; other++)
            {
                yield return (bus, "unbalance", (amps[phase].Magnitude - amps[(phase + other) % 3].Magnitude) / mostA - 1);
            }
        }

        if (line.LimitKva is { } limitKva)
        {
            Complex va = Enumerable.Range(0, 3)
                .Aggregate(Complex.Zero, (sum, phase) => sum + volts[3 * bus + phase] * Complex.Conjugate(amps[phase]));
            yield return (bus, "power", va.Magnitude / 1000 / limitKva - 1);
        }

        if (_network.StationAt(bus) is { LimitKw: { } limitKw } station)
        {
            yield return (bus, "station",
                charging.Where(each => each.Car.Bus == station.Bus).Sum(each => each.Kw * each.Car.Count) / limitKw - 1);
        }
    }
}
