using System.Numerics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>
/// The true feeder: an AC power flow in volts and amps, by summing currents. It shares no code with the product's.
/// Lines must be listed from the substation outwards.
/// </summary>
internal sealed class PhasorFlow(FeederData data, IReadOnlyList<Station> stations, double impedanceFactor = 1)
{
    private readonly Dictionary<string, int> _buses =
        data.Lines.Select(line => line.To).Prepend(data.Lines[0].From).Index().ToDictionary(bus => bus.Item, bus => bus.Index);

    private readonly double _phaseVolts = data.BaseKv * 1000 / Math.Sqrt(3);
    private readonly Complex[] _volts = new Complex[data.Lines.Count + 1];

    public double LowestVoltagePu => _volts.Min(volts => volts.Magnitude) / _phaseVolts;

    public double VoltagePu(string bus) => _volts[_buses[bus]].Magnitude / _phaseVolts;

    /// <summary>Solves for these EV loads, and names a limit that they break, if any.</summary>
    public string? Solve(IReadOnlyList<(string Bus, double Kw)> evs, IReadOnlyList<Load>? baseLoads = null)
    {
        var phaseVa = new Complex[_volts.Length];
        foreach (Load load in (baseLoads ?? data.Loads).Concat(evs.Select(ev => new Load(ev.Bus, ev.Kw, 0))))
        {
            phaseVa[_buses[load.Bus]] += new Complex(load.ActiveKw, load.ReactiveKvar) * 1000 / 3;
        }

        Complex[] amps = Sweep(phaseVa);
        const double Rounding = 1e-6;
        return !(LowestVoltagePu >= data.MinVoltagePu - Rounding) ? $"voltage {LowestVoltagePu}"
            : data.Lines.Where((line, i) => 3 * (_volts[i + 1] * amps[i + 1]).Magnitude / 1000 > line.LimitKva + Rounding)
                .Select(line => $"line to {line.To}")
                .Concat(stations.Where(station => evs.Where(ev => ev.Bus == station.Bus).Sum(ev => ev.Kw) > station.LimitKw + Rounding)
                    .Select(station => $"station {station.Bus}"))
                .FirstOrDefault();
    }

    private Complex[] Sweep(Complex[] phaseVa)
    {
        int[] parents = [-1, .. data.Lines.Select(line => _buses[line.From])];
        var amps = new Complex[_volts.Length];
        Array.Fill(_volts, _phaseVolts);
        for (int sweep = 0; sweep < 15; sweep++)
        {
            for (int bus = 0; bus < amps.Length; bus++)
            {
                amps[bus] = Complex.Conjugate(phaseVa[bus] / _volts[bus]);
            }

            for (int bus = amps.Length - 1; bus > 0; bus--)
            {
                amps[parents[bus]] += amps[bus];
            }

            for (int bus = 1; bus < amps.Length; bus++)
            {
                Line line = data.Lines[bus - 1];
                _volts[bus] = _volts[parents[bus]] - impedanceFactor * new Complex(line.ResistanceOhm, line.ReactanceOhm) * amps[bus];
            }
        }

        return amps;
    }
}
