using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using MathNet.Numerics;
using static System.FormattableString;

namespace EvAgents.Simulation.Exact;

/// <summary>
/// Where one linear voltage limit Σ aᵢ·kWᵢ ≤ 1 is all that binds, equal weights give each of n EVs 1/n of it. The feeder is then a
/// processor-sharing queue with loads ρᵢ = aᵢ·λᵢ·E[B], and for any distribution of the energy
/// P(n) = (1 − ρ)·(Σnᵢ)!·Π ρᵢ^nᵢ/nᵢ!.
/// </summary>
internal sealed class ProductForm
{
    private const double ProbeKw = 10;
    private const double Tolerance = 1e-7;

    private readonly ChargingNetwork _network;
    private readonly IReadOnlyList<Arrivals> _classes;
    private readonly Arrivals[] _arriving;
    private readonly Dictionary<string, double> _shareOfLimitPerKw = [];

    public ProductForm(ChargingNetwork network, IReadOnlyList<Arrivals> classes)
    {
        _network = network;
        _classes = classes;
        _arriving = [.. classes.Where(stream => stream.PerHour > 0)];
        WhyNot = _arriving.Select(WhyNotFor).FirstOrDefault(reason => reason is not null) ?? WhyNotForRule() ?? FindSharedLimit();
    }

    /// <summary>What completes "The product form …" if it does not apply.</summary>
    public string? WhyNot { get; }

    public ExactSteadyState Solve()
    {
        double[] kw = [.. _classes.Select(stream => stream.PerHour * stream.Type.Demand.MeanEnergyKwh)];
        double[] loads = [.. _classes.Select((stream, index) => kw[index] * _shareOfLimitPerKw.GetValueOrDefault(stream.Bus))];
        double idle = 1 - loads.Sum();
        if (idle <= Tolerance)
        {
            throw new InvalidInputException(Invariant(
                $"There is no steady state: the EVs stay until charged and need {1 - idle:0.###} times what the voltage limit allows."));
        }

        ExactClass Describe(Arrivals stream, int index) => stream.PerHour > 0
            ? new ExactClass(stream.Bus, stream.Type.Name, stream.PerHour, loads[index] / idle, kw[index] * idle / loads[index], 1)
            : new ExactClass(stream.Bus, stream.Type.Name, 0, 0, 0, null);

        double Probability(IReadOnlyList<int> counts) => idle * Math.Exp(
            SpecialFunctions.FactorialLn(counts.Sum()) +
            counts.Zip(loads, (count, load) => count == 0 ? 0 : count * Math.Log(load) - SpecialFunctions.FactorialLn(count)).Sum());

        return new ExactSteadyState(ExactMethod.ProductForm, [.. _classes.Select(Describe)], Probability);
    }

    private string? WhyNotFor(Arrivals stream)
    {
        Station? station = _network.StationAt(_network.Feeder.IndexOf(stream.Bus));
        return !stream.Type.Demand.StaysUntilCharged
                ? $"needs EVs that stay until charged, but type '{stream.Type.Name}' has a parking time"
            : double.IsFinite(stream.Type.MaxKw) ? $"allows voltage limits only, but type '{stream.Type.Name}' has a maximum power"
            : station?.LimitKw is not null ? $"allows voltage limits only, but the station at bus {stream.Bus} has a limit"
            : station?.Spaces is not null ? $"needs unlimited spaces, but the station at bus {stream.Bus} has {station.Spaces}"
            : null;
    }

    private string? WhyNotForRule()
    {
        double[] weights = [.. _arriving.Select(stream => stream.Type.Weight * _network.BusWeight(_network.Feeder.IndexOf(stream.Bus)))];
        return _network.Settings.PowerFlow != PowerFlowModel.Distflow ? "needs the power-flow model distflow"
            : _network.Settings.Alpha != 1 ? "needs proportional fairness, which is an alpha of 1"
            : weights.Min() <= weights.Max() * (1 - Tolerance) ? "needs equal, positive weights"
            : _network.Feeder.Data.Lines.FirstOrDefault(line => (line.LimitKva ?? line.LimitA) is not null) is { } limited
                ? $"allows voltage limits only, but the line from {limited.From} to {limited.To} has a limit"
            : null;
    }

    /// <summary>Looks for a bus whose voltage limit every station uses up fastest, as the far end of a line does.</summary>
    private string? FindSharedLimit()
    {
        Feeder feeder = _network.Feeder;
        var flow = new PowerFlow(feeder, PowerFlowModel.Distflow);
        double[] Headroom() =>
            [.. Enumerable.Range(0, feeder.BusCount).Select(bus => Math.Pow(flow.VoltagePu(bus), 2) - feeder.Buses[bus].MinV)];

        double[] headroom = Headroom();
        if (!flow.Converged || headroom.Min() <= 0)
        {
            return "needs a base load that leaves every bus above its minimum voltage";
        }

        List<int> candidates = [.. Enumerable.Range(0, feeder.BusCount)];
        foreach (string busId in _arriving.Select(stream => stream.Bus).Distinct())
        {
            var evKw = new double[feeder.BusCount];
            double probeKw = evKw[feeder.IndexOf(busId)] = ProbeKw;
            while (!flow.Solve(evKw))
            {
                evKw[feeder.IndexOf(busId)] = probeKw /= 10;
            }

            double[] used = [.. Headroom().Zip(headroom, (left, all) => (1 - left / all) / probeKw)];
            double most = _shareOfLimitPerKw[busId] = used.Max();
            candidates.RemoveAll(bus => used[bus] < most * (1 - Tolerance));
            if (candidates.Count == 0)
            {
                return $"needs a line, on which one voltage limit holds back all stations, but bus {busId} meets another limit first";
            }
        }

        return null;
    }
}
