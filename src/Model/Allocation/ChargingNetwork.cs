using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation;

/// <summary>A feeder, its stations and the rule by which it is shared: all of an allocation problem but the EVs.</summary>
public sealed class ChargingNetwork
{
    // Path-resistance weights would be 0 at a substation, whose EVs would then never charge.
    private const double SubstationShareOfLeastResistance = 1e-3;

    private readonly Station?[] _stations;
    private readonly double[] _busWeights;
    private readonly bool[] _limited;

    /// <summary>Checks that the parts fit together. EVs may also charge at a bus without a station.</summary>
    /// <exception cref="InvalidInputException">A station is repeated or at an unknown bus, or a number is out of range.</exception>
    public ChargingNetwork(Feeder feeder, IReadOnlyList<Station>? stations = null, AllocationSettings? settings = null)
    {
        ArgumentNullException.ThrowIfNull(feeder);
        Feeder = feeder;
        Stations = stations ?? [];
        Settings = settings ?? new AllocationSettings();
        Require.Between(Settings.Alpha, AllocationSettings.LowestAlpha, AllocationSettings.HighestAlpha, "Alpha");
        Require.Positive(Settings.MaxRounds ?? 1, "The number of rounds");
        _stations = PlaceStations();
        _busWeights = WeighBuses();
        _limited = FindLimitedBuses();
        Wiring = new Wiring(this);
    }

    /// <summary>The feeder and its base load.</summary>
    public Feeder Feeder { get; }

    /// <summary>The stations, at most one for each bus.</summary>
    public IReadOnlyList<Station> Stations { get; }

    /// <summary>What is optimized, and how.</summary>
    public AllocationSettings Settings { get; }

    internal Wiring Wiring { get; }

    internal bool IsUnbalanced => Settings.PowerFlow == PowerFlowModel.Unbalanced;

    /// <summary>A copy with the given parts replaced.</summary>
    public ChargingNetwork With(Feeder? feeder = null, IReadOnlyList<Station>? stations = null, AllocationSettings? settings = null) =>
        new(feeder ?? Feeder, stations ?? Stations, settings ?? Settings);

    /// <summary>The station at a bus, if there is one.</summary>
    public Station? StationAt(int bus) => _stations[bus];

    /// <summary>A copy with a feeder that running agents can switch to.</summary>
    internal ChargingNetwork WithSameTree(Feeder feeder)
    {
        ArgumentNullException.ThrowIfNull(feeder);
        if (!feeder.HasTreeOf(Feeder))
        {
            throw new ArgumentException("The new feeder must have the same buses, joined in the same way.", nameof(feeder));
        }

        // The weights are policy, so a corrected impedance leaves them as they were.
        ChargingNetwork changed = With(feeder);
        _busWeights.CopyTo(changed._busWeights, 0);
        return changed;
    }

    /// <summary>The factor on the weight of every EV at a bus: the weighting rule's times the station's.</summary>
    public double BusWeight(int bus) => _busWeights[bus];

    /// <summary>The most that the EVs at a bus may draw, in per unit; infinite without a limit.</summary>
    internal double StationLimit(int bus) => PerUnit.FromKilo(_stations[bus]?.LimitKw ?? double.PositiveInfinity);

    /// <summary>Whether some limit stops an EV at this bus that has no maximum of its own.</summary>
    internal bool Limits(int bus) => _limited[bus];

    /// <summary>Checks a vehicle as <see cref="IAllocator.Plug"/> must, and returns the index of its bus.</summary>
    /// <exception cref="InvalidInputException">Its bus is unknown, a number is out of range, or nothing limits its power.</exception>
    public int Locate(Vehicle vehicle)
    {
        ArgumentNullException.ThrowIfNull(vehicle);
        try
        {
            int bus = Feeder.IndexOf(vehicle.Bus);
            Require.NonNegative(vehicle.Weight, "The weight");
            Require.NonNegative(vehicle.Count, "The count");
            if (IsUnbalanced && Feeder.PhaseBuses[bus].Misfit(vehicle.Phases) is { } misfit)
            {
                throw new InvalidInputException($"It is on {vehicle.Phases}, but bus {vehicle.Bus} {misfit}.");
            }

            if (!double.IsPositiveInfinity(vehicle.MaxKw))
            {
                Require.NonNegative(vehicle.MaxKw, "The maximum power");
            }
            else if (!_limited[bus])
            {
                throw new InvalidInputException(
                    $"The problem is unbounded: no resistance, line limit or station limit lies between bus {vehicle.Bus} and " +
                    "the substation. Give the vehicle a maximum power, or the station a limit.");
            }

            return bus;
        }
        catch (InvalidInputException error)
        {
            throw new InvalidInputException($"Vehicle '{vehicle.Id}': {error.Message}", error);
        }
    }

    private Station?[] PlaceStations()
    {
        var stations = new Station?[Feeder.BusCount];
        foreach (Station station in Stations)
        {
            int bus = Feeder.IndexOf(station.Bus);
            Require.NonNegative(station.Spaces ?? 0, $"The number of spaces at bus {station.Bus}");
            Require.NonNegative(station.LimitKw ?? 0, $"The station limit at bus {station.Bus}");
            Require.NonNegative(station.Weight, $"The weight of the station at bus {station.Bus}");
            stations[bus] = stations[bus] is null ? station : throw new InvalidInputException($"Bus {station.Bus} has two stations.");
        }

        return stations;
    }

    private double[] WeighBuses()
    {
        double[] weights = [.. Enumerable.Repeat(1.0, Feeder.BusCount)];
        if (Settings.Weighting == Weighting.PathResistance)
        {
            weights = [.. Enumerable.Range(0, Feeder.BusCount).Select(Feeder.PathResistanceOhm)];
            double floor = weights.Where(ohm => ohm > 0).DefaultIfEmpty(1).Min() * SubstationShareOfLeastResistance;
            weights = [.. weights.Select(ohm => Math.Max(ohm, floor))];
        }

        return [.. weights.Select((weight, bus) => weight * (_stations[bus]?.Weight ?? 1))];
    }

    private bool[] FindLimitedBuses()
    {
        var byPath = new bool[Feeder.BusCount];
        for (int bus = 0; bus < byPath.Length; bus++)
        {
            BusParameters line = Feeder.Buses[bus];
            // Active power through a pure reactance lowers the voltage only in the exact models.
            bool dropsVoltage = line.R > 0 || (line.X > 0 && Settings.PowerFlow is PowerFlowModel.Ac or PowerFlowModel.Unbalanced);
            int parent = Feeder.ParentOf(bus);
            byPath[bus] = dropsVoltage || double.IsFinite(line.LineLimit) || (parent != Feeder.NoParent && byPath[parent]);
        }

        return [.. byPath.Select((limited, bus) => limited || _stations[bus]?.LimitKw is not null)];
    }
}
