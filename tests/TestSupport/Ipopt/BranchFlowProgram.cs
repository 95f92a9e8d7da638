using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.TestSupport.Ipopt;

/// <summary>
/// The allocation problem for a general solver, in the branch-flow form of Baran and Wu. The variables are the EVs' rates, then
/// P, Q, v and ℓ for each bus. Every constraint is a sum of terms of degree one or two, so its derivatives are exact and sparse.
/// </summary>
internal sealed class BranchFlowProgram
{
    public const int NoVariable = -1;

    private const double Unbounded = 1e20;

    private readonly IReadOnlyList<Vehicle> _vehicles;
    private readonly int _evs;

    public BranchFlowProgram(ChargingNetwork network, IReadOnlyList<Vehicle> vehicles)
    {
        Feeder feeder = network.Feeder;
        (_vehicles, _evs) = (vehicles, vehicles.Count);
        int variables = _evs + 4 * feeder.BusCount;
        (Lowest, Highest) = ([.. Enumerable.Repeat(-Unbounded, variables)], [.. Enumerable.Repeat(Unbounded, variables)]);
        (Start, Weights) = (new double[variables], new double[_evs]);
        ILookup<int, int> evsAt = Enumerable.Range(0, _evs).ToLookup(ev => feeder.IndexOf(vehicles[ev].Bus));
        for (int bus = 0; bus < feeder.BusCount; bus++)
        {
            (Lowest[V(bus)], Start[V(bus)]) = (feeder.ParentOf(bus) == Feeder.NoParent ? -Unbounded : feeder.Buses[bus].MinV, 1);
            foreach (int ev in evsAt[bus])
            {
                (Lowest[ev], Highest[ev]) = (0, Math.Min(vehicles[ev].MaxKw / 1000, Unbounded));
                (Start[ev], Weights[ev]) = (Math.Min(Highest[ev] / 10, 0.001), Count(ev) * vehicles[ev].Weight * network.BusWeight(bus));
            }

            AddLine(feeder, bus, network.Settings.PowerFlow);
            AddBalances(feeder, bus, evsAt[bus]);
            if (network.StationAt(bus)?.LimitKw is { } limitKw && evsAt[bus].Any())
            {
                AddRow(-Unbounded, limitKw / 1000, [.. evsAt[bus].Select(ev => Linear(Count(ev), ev))]);
            }
        }
    }

    public double[] Lowest { get; }

    public double[] Highest { get; }

    public double[] Start { get; }

    public double[] Weights { get; }

    public List<(double Lowest, double Highest)> Rows { get; } = [];

    /// <summary>Factor·x[First]·x[Second], or Factor·x[First] where there is no second variable.</summary>
    public List<(int Row, double Factor, int First, int Second)> Terms { get; } = [];

    private double Count(int ev) => _vehicles[ev].Count;

    private int P(int bus) => _evs + 4 * bus;

    private int Q(int bus) => P(bus) + 1;

    private int V(int bus) => P(bus) + 2;

    private int L(int bus) => P(bus) + 3;

    private void AddLine(Feeder feeder, int bus, PowerFlowModel model)
    {
        BusParameters line = feeder.Buses[bus];
        (double r, double x, double z2) = (line.R, line.X, line.ImpedanceSquared);
        if (feeder.ParentOf(bus) is int parent and not Feeder.NoParent)
        {
            AddRow(
                0, 0, [Linear(1, V(bus)), Linear(2 * r, P(bus)), Linear(2 * x, Q(bus)), Linear(z2, L(bus)), Linear(-line.Tap, V(parent))]);
        }
        else
        {
            AddRow(line.Tap, line.Tap, [Linear(1, V(bus))]);
        }

        AddRow(0, 0, model switch
        {
            _ when z2 == 0 || model == PowerFlowModel.Distflow => [Linear(1, L(bus))],
            PowerFlowModel.Ac => [(1, L(bus), V(bus)), (-1, P(bus), P(bus)), (-1, Q(bus), Q(bus))],
            _ => [(1, L(bus), V(bus)), (-r * r / z2, P(bus), P(bus)), (-2 * r * x / z2, Q(bus), P(bus)), (-x * x / z2, Q(bus), Q(bus))],
        });
        if (double.IsFinite(line.LineLimit))
        {
            double perLimitSquared = 1 / (line.LineLimit * line.LineLimit);
            AddRow(-Unbounded, 1, [(perLimitSquared, P(bus), P(bus)), (perLimitSquared, Q(bus), Q(bus))]);
        }
    }

    private void AddBalances(Feeder feeder, int bus, IEnumerable<int> evs)
    {
        BusParameters own = feeder.Buses[bus];
        List<(double, int, int)> active = [Linear(1, P(bus)), Linear(-own.ShuntP, V(bus)), .. evs.Select(ev => Linear(-Count(ev), ev))];
        List<(double, int, int)> reactive = [Linear(1, Q(bus)), Linear(-own.ShuntQ, V(bus))];
        foreach (int child in feeder.ChildrenOf(bus))
        {
            active.AddRange([Linear(-1, P(child)), Linear(-feeder.Buses[child].R, L(child))]);
            reactive.AddRange([Linear(-1, Q(child)), Linear(-feeder.Buses[child].X, L(child))]);
        }

        AddRow(own.LoadP, own.LoadP, active);
        AddRow(own.LoadQ, own.LoadQ, reactive);
    }

    private static (double, int, int) Linear(double factor, int variable) => (factor, variable, NoVariable);

    private void AddRow(double lowest, double highest, List<(double Factor, int First, int Second)> terms)
    {
        Terms.AddRange(terms.Where(term => term.Factor != 0).Select(term => (Rows.Count, term.Factor, term.First, term.Second)));
        Rows.Add((lowest, highest));
    }
}
