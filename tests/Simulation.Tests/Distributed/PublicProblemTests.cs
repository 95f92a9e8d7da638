using System.Numerics;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Simulation.Tests.Distributed;

/// <summary>This project is no friend of the model's, so it sees what a user's allocator sees.</summary>
public sealed class PublicProblemTests
{
    [Fact]
    public void The_weight_of_a_bus_has_its_station_and_its_path_resistance()
    {
        ChargingNetwork network =
            Cases.Line(new Station("2") { Weight = 4 }).With(settings: new() { Weighting = Weighting.PathResistance });

        Assert.Equal(4 * 0.015, network.BusWeight(network.Locate(new Vehicle("a", "2"))), 1e-12);
    }

    [Fact]
    public void The_phase_parameters_are_enough_for_a_power_flow_of_ones_own()
    {
        Feeder feeder = new RandomStreet(3, 10, 10) { Conductors = Conductors.Mixed, Oddities = true }.Build().Network.Feeder;
        Phase[] phases = Enum.GetValues<Phase>();
        Complex[][] volts = [.. Enumerable.Range(0, feeder.BusCount)
            .Select(bus => Array.ConvertAll(phases, feeder.PhaseParametersOf(bus).NominalVolts))];
        Complex[] Times(Func<Phase, Phase, Complex> matrix, Complex[] vector) =>
            [.. phases.Select(row => phases.Aggregate(Complex.Zero, (sum, column) => sum + matrix(row, column) * vector[(int)column]))];
        Complex[] Amps(int bus) => feeder.ChildrenOf(bus).Aggregate(
            Array.ConvertAll(phases, phase => feeder.PhaseParametersOf(bus).BaseLoadA(phase, volts[bus][0], volts[bus][1], volts[bus][2])),
            (sum, child) =>
                [.. sum.Zip(Times((row, column) => feeder.PhaseParametersOf(child).Ratio(column, row), Amps(child)), Complex.Add)]);

        for (int step = 0; step < 30 * feeder.BusCount; step++)
        {
            int bus = step % feeder.BusCount;
            Complex[] parent = bus > 0
                ? volts[feeder.ParentOf(bus)]
                : Array.ConvertAll(phases, phase => Complex.FromPolarCoordinates(1, -(int)phase * Math.Tau / 3));
            PhaseParameters own = feeder.PhaseParametersOf(bus);
            volts[bus] = [.. Times(own.Ratio, parent).Zip(Times(own.ImpedanceOhm, Amps(bus)), Complex.Subtract)];
        }

        var flow = new UnbalancedFlow(feeder);
        Allocators.AssertClose(
            [.. Enumerable.Range(0, feeder.BusCount).SelectMany(_ => phases, flow.Volts)],
            [.. volts.SelectMany(bus => bus, (_, phasor) => phasor.Magnitude)],
            1e-8);
    }
}
