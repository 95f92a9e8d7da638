using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using static System.FormattableString;

namespace EvAgents.Simulation.Exact;

/// <summary>With exponential energies and parking times, the numbers of charged and uncharged EVs are a Markov chain.</summary>
internal sealed class MarkovChain
{
    private const int MostStates = 500_000;

    // One allocation is solved for each pattern, at a cost that grows with the feeder.
    private const int MostPatternsTimesBuses = 2_000_000;

    private readonly ChargingNetwork _network;
    private readonly IReadOnlyList<Arrivals> _classes;
    private readonly StationChain[] _stations;
    private readonly int[] _patternStrides;
    private bool _allocationsConverged = true;

    /// <summary>For a case without an <see cref="WhyNot"/>.</summary>
    public MarkovChain(ChargingNetwork network, IReadOnlyList<Arrivals> classes)
    {
        _network = network;
        _classes = classes;
        _stations = Stations(network, classes);
        Array.ForEach(_stations, station => station.Build());
        _patternStrides = BalanceEquations.Strides(_stations.Select(station => station.Patterns.Length));
    }

    /// <summary>What completes "The Markov chain …" if it does not apply or is too large.</summary>
    public static string? WhyNot(ChargingNetwork network, IReadOnlyList<Arrivals> classes)
    {
        foreach (Arrivals stream in classes.Where(stream => stream.PerHour > 0))
        {
            if (stream.Type.Demand
                is not IndependentDemand { EnergyKwh: ExponentialDistribution, ParkingHours: null or ExponentialDistribution })
            {
                return $"needs exponential energy and parking time that are independent, which type '{stream.Type.Name}' does not have";
            }

            if (network.Wiring.SharesOf(network.Feeder.IndexOf(stream.Bus), stream.Type).Length > 1)
            {
                return $"needs all EVs of a class on the same phases, but those of type '{stream.Type.Name}' at bus {stream.Bus} are not";
            }

            if (stream.Type.Demand.StaysUntilCharged && SpacesAt(network, stream.Bus) is null)
            {
                return $"has infinitely many states, since type '{stream.Type.Name}' stays until charged " +
                    $"and bus {stream.Bus} has unlimited spaces";
            }
        }

        StationChain[] stations = Stations(network, classes);
        double states = stations.Sum(one => one.Log10States);
        double patterns = stations.Sum(one => one.Log10Patterns);
        int mostPatterns = MostPatternsTimesBuses / network.Feeder.BusCount;
        return states > Math.Log10(MostStates + 0.5) ? Invariant($"has {FormatCount(states)} states, and the limit is {MostStates:N0}")
            : patterns > Math.Log10(mostPatterns + 0.5)
                ? Invariant($"has {FormatCount(states)} states that need {FormatCount(patterns)} allocations, ") +
                    Invariant($"and the limit on this feeder is {mostPatterns:N0}")
            : null;
    }

    public ExactSteadyState Solve(CancellationToken cancellation)
    {
        double[][] chargedPerHour = Allocate(cancellation);
        var equations = new BalanceEquations(_stations, chargedPerHour);
        (double[] probabilities, bool converged) = equations.Solve(cancellation);

        var byPattern = new double[chargedPerHour.Length];
        var admitting = new double[_stations.Length];
        for (int state = 0; state < probabilities.Length; state++)
        {
            int pattern = 0;
            for (int station = 0; station < _stations.Length; station++)
            {
                int local = equations.LocalState(state, station);
                pattern += _stations[station].PatternOf[local] * _patternStrides[station];
                admitting[station] += _stations[station].IsFull[local] ? 0 : probabilities[state];
            }

            byPattern[pattern] += probabilities[state];
        }

        return new ExactSteadyState(ExactMethod.MarkovChain, Describe(byPattern, admitting, chargedPerHour), z => Probability(byPattern, z))
        {
            States = equations.States,
            Converged = converged && _allocationsConverged,
        };
    }

    private static int? SpacesAt(ChargingNetwork network, string bus) => network.StationAt(network.Feeder.IndexOf(bus))?.Spaces;

    private static StationChain[] Stations(ChargingNetwork network, IReadOnlyList<Arrivals> classes) =>
    [
        .. Enumerable.Range(0, classes.Count)
            .Where(index => classes[index].PerHour > 0 && SpacesAt(network, classes[index].Bus) != 0)
            .GroupBy(
                index => classes[index].Bus, (bus, classIndices) => new StationChain(classes, [.. classIndices], SpacesAt(network, bus))),
    ];

    private static string FormatCount(double log10) =>
        log10 < 12 ? Invariant($"{Math.Pow(10, log10):N0}") : Invariant($"about {Math.Pow(10, log10 % 1):0.0}e{Math.Floor(log10)}");

    private int[] UnchargedIn(int pattern)
    {
        var uncharged = new int[_classes.Count];
        foreach ((StationChain station, int stride) in _stations.Zip(_patternStrides))
        {
            foreach ((int index, int count) in station.ClassIndices.Zip(station.Patterns[pattern / stride % station.Patterns.Length]))
            {
                uncharged[index] = count;
            }
        }

        return uncharged;
    }

    /// <summary>For each pattern, the rate at which each class's batteries fill.</summary>
    private double[][] Allocate(CancellationToken cancellation)
    {
        // Every method aims at the same optimum, and this one gets closest.
        using var allocator = new DirectAllocator(
            _network.With(settings: _network.Settings with { Method = AllocationMethod.Newton, MaxRounds = null }));
        Vehicle[] vehicles = [.. _classes.Select((one, index) => new Vehicle(Invariant($"{index}"), one.Bus, one.Type.MaxKw)
        {
            Weight = one.Type.Weight,
            Phases = _network.Wiring.SharesOf(_network.Feeder.IndexOf(one.Bus), one.Type)[0].Phases,
        })];
        var chargedPerHour = new double[_patternStrides[^1]][];
        chargedPerHour[0] = new double[vehicles.Length];
        for (int pattern = 1; pattern < chargedPerHour.Length; pattern++)
        {
            cancellation.ThrowIfCancellationRequested();
            int[] uncharged = UnchargedIn(pattern);
            foreach ((Vehicle vehicle, int count) in vehicles.Zip(uncharged))
            {
                allocator.Plug(vehicle with { Count = count });
            }

            _allocationsConverged &= allocator.Solve().Converged;
            chargedPerHour[pattern] =
                [.. uncharged
                    .Select((count, index) => count == 0 ? 0 : count * ChargedPerHour(index, allocator.RateKw(vehicles[index].Id)))];
        }

        return chargedPerHour;
    }

    private double ChargedPerHour(int index, double rateKw)
    {
        (string bus, EvType type, _) = _classes[index];
        return rateKw > 0 || !type.Demand.StaysUntilCharged
            ? rateKw / type.Demand.MeanEnergyKwh
            : throw new InvalidInputException(
                $"There is no steady state: type '{type.Name}' stays until charged, but gets no power at bus {bus}.");
    }

    private ExactClass[] Describe(double[] byPattern, double[] admitting, double[][] chargedPerHour)
    {
        double[] uncharged = new double[_classes.Count];
        double[] charged = new double[_classes.Count];
        for (int pattern = 0; pattern < byPattern.Length; pattern++)
        {
            int[] counts = UnchargedIn(pattern);
            for (int index = 0; index < counts.Length; index++)
            {
                uncharged[index] += byPattern[pattern] * counts[index];
                charged[index] += byPattern[pattern] * chargedPerHour[pattern][index];
            }
        }

        ExactClass[] results = [.. _classes.Select(stream => new ExactClass(stream.Bus, stream.Type.Name, 0, 0, 0, null))];
        foreach ((StationChain station, double share) in _stations.Zip(admitting))
        {
            foreach (int index in station.ClassIndices)
            {
                ChargingDemand demand = _classes[index].Type.Demand;
                double admitted = _classes[index].PerHour * share;
                results[index] = results[index] with
                {
                    AdmittedPerHour = admitted,
                    Uncharged = uncharged[index],
                    RateKw = charged[index] * demand.MeanEnergyKwh / uncharged[index],
                    SuccessProbability = demand.StaysUntilCharged ? 1 : Math.Min(1, charged[index] / admitted),
                };
            }
        }

        return results;
    }

    private double Probability(double[] byPattern, IReadOnlyList<int> uncharged)
    {
        int[] patterns =
            [.. _stations.Select(station => station.IndexOfPattern([.. station.ClassIndices.Select(index => uncharged[index])]))];
        return patterns.Contains(-1) ? 0 : byPattern[patterns.Zip(_patternStrides, (pattern, stride) => pattern * stride).Sum()];
    }
}
