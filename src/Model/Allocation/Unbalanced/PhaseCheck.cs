using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// An unbalanced bus's part in the last word on a solve: exact power flows under the EVs' rates, the worst case of each limit, and a
/// scale-back of the rates that press on any limit found broken.
/// </summary>
internal sealed class PhaseCheck(PhaseSite site)
{
    // Where the usage cannot be measured, as after a voltage collapse, the load is halved.
    private const double BlindOveruse = 1;

    private const double StationMargin = 5e-8;

    private readonly WorstCase _worst = new(site);
    private readonly Exposure _overused = new(site, limit => limit.Overuse > 0, strict: true);
    private double[] _committed = [], _scales = [];

    /// <summary>The limits that hold cars back.</summary>
    public Exposure Binding { get; } = new(site, limit => limit.IsBinding, strict: false);

    public double EvLoad { get; private set; }

    /// <summary>The factor on the rates of a socket's EVs.</summary>
    public double ScaleOf(int socket) => _scales[socket];

    /// <summary>The largest share that was taken off any rate here.</summary>
    public double Shrink => 1 - _scales.Where((scale, socket) => _committed[socket] > 0 || scale == 0).DefaultIfEmpty(1).Min();

    public void Configure()
    {
        (_committed, _scales) = (new double[site.Setup.Sockets], new double[site.Setup.Sockets]);
        _worst.Loads = new double[site.Setup.Width];
        EvLoad = 0;
    }

    public void Commit(ReadOnlySpan<Bid> bids)
    {
        double total = 0;
        for (int socket = 0; socket < bids.Length; socket++)
        {
            total += _committed[socket] = bids[socket].Load;
        }

        double allowed = site.Setup.StationLimit * (1 - StationMargin);
        Array.Fill(_scales, total > allowed ? allowed / total : 1);
        DrawEvs();
    }

    /// <summary>Lowers every rate by the command's factor, and those that press on a broken limit by its step as well.</summary>
    public void ScaleBack(in Command command, ReadOnlySpan<double> parent, Span<double> signal)
    {
        _overused.Descend(parent, signal);
        for (int socket = 0; socket < _scales.Length; socket++)
        {
            _scales[socket] *= Math.Min(command.Factor, _overused.Reaches(socket, signal) ? command.PrimalStep : 1);
        }

        if (command.Factor < 0.9)
        {
            site.Flow.Reset(site.BaseVolts, site.BaseAmps);
        }

        DrawEvs();
    }

    /// <summary>Adds the EVs' loads to the children's, for <see cref="WorstCase"/>.</summary>
    public void GatherLoads(Span<double> children)
    {
        foreach (ref readonly SocketPart part in site.Setup.Parts.AsSpan())
        {
            children[part.Pattern] += part.Share * _committed[part.Socket] * _scales[part.Socket];
        }

        children[.._worst.Loads.Length].CopyTo(_worst.Loads);
    }

    public void MeasureDown(in Command command, ReadOnlySpan<double> parent, Span<double> signal) =>
        _worst.FollowParent(command.Factor, parent, signal);

    /// <summary>Holds each limit against its worst case. A cold command says that the power flows did not settle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MeasureUp(in Command command, Span<double> children, Span<double> parent, ref Totals totals)
    {
        (int stride, int parentStride) = (PhaseEquations.Stride(site.Setup.Width), PhaseEquations.Stride(site.Setup.ParentWidth));
        _worst.Growth.Ascend(_worst, children[(2 * stride)..], parent[(2 * parentStride)..]);
        foreach (PhaseLimit limit in site.IsCollapsed ? [] : site.Limits)
        {
            double linear = limit.Kind == PhaseLimitKind.Station ? EvLoad : _worst.LinearUsage(limit);
            double exact = limit.Kind == PhaseLimitKind.Station ? EvLoad
                : !command.Cold ? limit.Headroom + _worst.Excess(limit) + PerPu(limit) * command.DualStep
                : limit.Kind == PhaseLimitKind.Voltage ? (1 + BlindOveruse) * limit.Headroom
                : linear;
            if (limit.IsOnLine && limit.IsOpen && !command.Cold)
            {
                exact = exact > limit.Headroom ? exact : Math.Max(exact, OffAxisShare(limit) * limit.Headroom);
                if (exact > limit.Headroom && linear < exact / 2)
                {
                    _worst.Explain(limit, exact - linear);
                    linear = _worst.LinearUsage(limit);
                }
            }

            bool correct = limit.Measure(linear, exact, command);

            // A voltage limit that is broken further down speaks for this one.
            if (correct && (limit.Budget > 0 || limit.Kind != PhaseLimitKind.Voltage || children[limit.Probe] == 0))
            {
                limit.IsProven = true;
                totals.Findings |= Findings.NeedsCorrection;
            }

            totals.Change = Fast.Max(totals.Change, limit.Budget > 0 || limit.IsProven ? limit.Mismatch : 0);
            totals.Overuse = Fast.Max(totals.Overuse, limit.Overuse);
        }

        if (command.Cold)
        {
            site.Flow.Reset(site.BaseVolts, site.BaseAmps);
        }

        _overused.Ascend(children, parent);
        Binding.Ascend(children[stride..], parent[parentStride..]);
    }

    /// <summary>The bus with every car charging, and each phase at its worst.</summary>
    public BusReading Read()
    {
        var phases = new PhaseReading[site.Conductors];
        (BusLimits binding, BusLimits broken, double lowestPu) = (BusLimits.None, BusLimits.None, double.PositiveInfinity);
        for (int probe = 0; probe < phases.Length; probe++)
        {
            int phase = site.Limits[probe].Phase;
            phases[probe] = new PhaseReading
            {
                Phase = (Phase)phase,
                VoltagePu = Known(site.VoltagesPu(probe)[CornerPhasor.EveryCar]),
                LowestVoltagePu = Known(_worst.LowestPu(probe)),
                HighestVoltagePu = Known(_worst.HighestPu(probe)),
                CurrentA = Known(site.Flow.Amps[phase][CornerPhasor.EveryCar].Magnitude),
            };
            lowestPu = Math.Min(lowestPu, phases[probe].VoltagePu);
        }

        foreach (PhaseLimit limit in site.Limits)
        {
            BusLimits binds =
                limit.IsBinding || (limit.Kind == PhaseLimitKind.Station && limit.Headroom == 0) ? limit.Flag : BusLimits.None;
            (binding, broken) = (binding | binds, broken | (limit.IsBroken ? limit.Flag : BusLimits.None));
            if (limit.Kind < PhaseLimitKind.Power)
            {
                phases[limit.Probe] = phases[limit.Probe] with { Binding = phases[limit.Probe].Binding | binds };
            }
        }

        Complex power = site.Flow.Power()[CornerPhasor.EveryCar];
        return new BusReading
        {
            VoltagePu = lowestPu,
            EvKw = PerUnit.ToKilo(EvLoad),
            LineKva = Known(PerUnit.ToKilo(power.Magnitude)),
            Binding = binding,
            BrokenByBaseLoad = broken,
            Phases = phases,
        };

        // Base load alone may be more than the feeder can carry at any voltage.
        double Known(double value) => site.IsCollapsed || !double.IsFinite(value) ? 0 : value;
    }

    // What a limit's usage moves with the voltages, while the power flows settle.
    private double PerPu(PhaseLimit limit) => limit.Kind switch
    {
        PhaseLimitKind.Voltage => 1,
        PhaseLimitKind.Current => Math.Max(0, site.AmpsByDrop[limit.Phase].Real),
        _ => 0,
    };

    private void DrawEvs()
    {
        site.Flow.ClearEvs();
        foreach (ref readonly SocketPart part in site.Setup.Parts.AsSpan())
        {
            site.Flow.AddEvs(_committed[part.Socket] * _scales[part.Socket] * part.Amps, site.Setup.Channels[part.Pattern].Groups);
        }

        EvLoad = 0;
        for (int socket = 0; socket < _scales.Length; socket++)
        {
            EvLoad += _committed[socket] * _scales[socket];
        }
    }

    // The usages look only to the side that EVs can reach. They miss an export that grows as the voltage falls.
    private double OffAxisShare(PhaseLimit limit)
    {
        (CornerFlow flow, PhaseBus grid) = (site.Flow, site.Setup.Grid);
        Vector512<double> amps = Vector512.Sqrt(flow.Amps[limit.Phase].Squared());
        (Vector512<double> values, double most) = limit.Kind switch
        {
            PhaseLimitKind.Current => (amps, grid.LimitA[limit.Phase]),
            PhaseLimitKind.Unbalance => (amps - Vector512.Sqrt(flow.Amps[limit.Other].Squared()), grid.MaxUnbalanceA),
            _ => (Vector512.Sqrt(flow.Power().Squared()), site.PowerLimit),
        };
        double worst = CornerPhasor.Most(values);
        if (limit.Kind != PhaseLimitKind.Power && site.BaseAlongVoltage[limit.Phase].Real < 0)
        {
            double less = limit.Kind == PhaseLimitKind.Unbalance ? _worst.LeastAmps(limit.Other) : 0;
            worst = Math.Max(worst, _worst.MostExportA(limit.Phase) - less);
        }

        double room = most - values[CornerPhasor.NoCar];
        return room > 0 ? (worst - values[CornerPhasor.NoCar]) / room : 0;
    }
}
