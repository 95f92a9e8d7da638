using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Policies;

/// <summary>
/// How much more each bus can draw, as load is handed out piece by piece. The answers come from a linear model that is exact at one
/// load, and cost a walk to the substation. A limit that base load alone breaks leaves no room for those who would worsen it.
/// </summary>
internal sealed class FeederHeadroom
{
    // Aim this far inside each limit, so that the linear model need not be followed to the last digit.
    private const double Margin = 1e-5;

    private readonly PowerFlow _flow;
    private readonly bool _lossless;
    private readonly bool _collapsedByBaseLoad;
    private readonly (bool Voltage, bool Line)[] _brokenByBaseLoad;
    private readonly double[] _stationLimitKw;
    private readonly double[] _addedKw;
    private readonly Branch[] _branches;

    public FeederHeadroom(ChargingNetwork network, Feeder feeder)
    {
        _flow = new PowerFlow(feeder, network.Settings.PowerFlow);
        _lossless = network.Settings.PowerFlow == PowerFlowModel.Distflow;
        _collapsedByBaseLoad = !_flow.Converged;
        _brokenByBaseLoad = [.. Enumerable.Range(0, feeder.BusCount).Select(Broken)];
        _stationLimitKw =
            [.. Enumerable.Range(0, feeder.BusCount).Select(bus => network.StationAt(bus)?.LimitKw ?? double.PositiveInfinity)];
        _addedKw = new double[feeder.BusCount];
        _branches = new Branch[feeder.BusCount];
        ResetAndLinearizeAt(_addedKw);
    }

    public Feeder Feeder => _flow.Feeder;

    public ReadOnlySpan<double> AddedKw => _addedKw;

    /// <summary>Whether the power flow under these EV loads keeps every voltage and line limit that base load keeps.</summary>
    public bool Fits(double[] busKw)
    {
        bool fits = _flow.Solve(busKw);
        for (int bus = 0; bus < busKw.Length && fits; bus++)
        {
            (bool voltage, bool line) = Broken(bus);
            fits = (!voltage || _brokenByBaseLoad[bus].Voltage) && (!line || _brokenByBaseLoad[bus].Line);
        }

        return fits || (_collapsedByBaseLoad && busKw.Sum() == 0);
    }

    /// <summary>Takes back all load, and makes the model exact at the loads last given to <see cref="Fits"/>.</summary>
    public void ResetAndLinearizeAt(double[] busKw)
    {
        while (!_flow.Converged && !_collapsedByBaseLoad)
        {
            busKw = [.. busKw.Select(kw => kw / 2)];
            _flow.Solve(busKw);
        }

        // First the flows and drops of those loads themselves, which count as room once they are taken back.
        ReadOnlySpan<int> parents = Feeder.Parents;
        Array.Clear(_branches);
        for (int bus = busKw.Length - 1; bus >= 0; bus--)
        {
            _branches[bus].FlowKw += busKw[bus];
            if (parents[bus] != Feeder.NoParent)
            {
                _branches[parents[bus]].FlowKw += _branches[bus].FlowKw;
            }
        }

        for (int bus = 0; bus < busKw.Length; bus++)
        {
            Linearize(bus, parents[bus] == Feeder.NoParent ? default : _branches[parents[bus]]);
        }

        for (int bus = busKw.Length - 1; bus >= 0; bus--)
        {
            _branches[bus].FlowKw = 0;
            _addedKw[bus] = 0;
            PassRoomUp(bus, parents[bus]);
        }
    }

    public double SpareKwAt(int bus)
    {
        ReadOnlySpan<int> parents = Feeder.Parents;
        double drop = 0;
        for (int above = bus; above != Feeder.NoParent; above = parents[above])
        {
            drop += _branches[above].Slope * _branches[above].FlowKw;
        }

        // Load here lowers every voltage in an ancestor's subtree by at least the slope of the path that they share.
        double kw = _collapsedByBaseLoad ? 0 : _stationLimitKw[bus] - _addedKw[bus];
        for (int above = bus; above != Feeder.NoParent && kw > 0; above = parents[above])
        {
            ref Branch branch = ref _branches[above];
            kw = Math.Min(kw, branch.LineRoomKw - branch.FlowKw);
            kw = branch.PathSlope > 0 ? Math.Min(kw, (branch.VoltageRoom - drop) / branch.PathSlope) : kw;
            drop -= branch.Slope * branch.FlowKw;
        }

        // What rounding leaves of a used-up limit is no room.
        return kw > 1e-9 ? kw : 0;
    }

    public void AddLoad(int bus, double kw)
    {
        ReadOnlySpan<int> parents = Feeder.Parents;
        _addedKw[bus] += kw;
        for (int above = bus; above != Feeder.NoParent && kw > 0; above = parents[above])
        {
            _branches[above].FlowKw += kw;
            PassRoomUp(above, parents[above]);
        }
    }

    private (bool Voltage, bool Line) Broken(int bus) =>
        (_flow.VoltagePu(bus) < Feeder.MinVoltagePu(bus), _flow.ApparentKva(bus) > PerUnit.ToKilo(Feeder.Buses[bus].LineLimit));

    private void Linearize(int bus, in Branch parent)
    {
        BusParameters line = Feeder.Buses[bus];
        ref Branch branch = ref _branches[bus];
        double voltagePu = _flow.VoltagePu(bus);
        double kw = _flow.ActiveKw(bus);
        double kvar = _flow.ReactiveKvar(bus);
        double lossSlope = _lossless ? 0 : line.ImpedanceSquared * PerUnit.FromKilo(Math.Max(kw, 0)) / (voltagePu * voltagePu);
        branch.Slope = 2 * (line.R + lossSlope) / BusParameters.BaseKva;
        branch.PathSlope = parent.PathSlope + branch.Slope;
        branch.DropAtStart = parent.DropAtStart + branch.Slope * branch.FlowKw;
        branch.VoltageRoom = voltagePu * voltagePu - line.MinV - Margin + branch.DropAtStart;

        // No line carries as much as 1/|Z|. That bounds the first step over a pure reactance, whose slope is 0 at no load.
        double limitKva = PerUnit.ToKilo(line.LineLimit) * (1 - Margin);
        double transferKw = _lossless ? double.PositiveInfinity : PerUnit.ToKilo(1 / Math.Sqrt(line.ImpedanceSquared));
        branch.LineRoomKw = Math.Min(transferKw, Math.Sqrt(Math.Max(0, limitKva * limitKva - kvar * kvar))) - kw + branch.FlowKw;
    }

    private void PassRoomUp(int bus, int parent)
    {
        if (parent != Feeder.NoParent)
        {
            ref Branch branch = ref _branches[bus];
            _branches[parent].VoltageRoom = Math.Min(_branches[parent].VoltageRoom, branch.VoltageRoom - branch.Slope * branch.FlowKw);
        }
    }

    /// <summary>A bus and the line that feeds it. Voltages are squared, and slopes are their fall per kW.</summary>
    private struct Branch
    {
        public double Slope;
        public double PathSlope;
        public double DropAtStart;
        public double FlowKw;
        public double LineRoomKw;

        /// <summary>How far EVs may lower the voltage here before some bus in the subtree reaches its minimum.</summary>
        public double VoltageRoom;
    }
}
