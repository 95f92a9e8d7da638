using EvAgents.Model;
using EvAgents.Scenarios.Meters;

namespace EvAgents.Meters.Tests;

public sealed class MeterValuesTests
{
    private static readonly double[] Volts = [230, 230, 230];

    [Theory]
    [InlineData("phases: L2L3L1", new[] { 3.0, 1, -2 })]
    [InlineData("phases: L3L2L1, invert: [L2]", new[] { 3.0, 2, 1 })]
    [InlineData("invert: true", new[] { -1.0, 2, -3 })]
    [InlineData("phases: L2", new[] { 0.0, 1, 0 })]
    public void Readings_come_in_the_grids_order_and_signs(string keys, double[] expectedKw) => Assert.Equal(
        expectedKw, Values([1000, -2000, 3000], [], []).ToReading(Site.Meter(keys)).Phases.Select(phase => phase.ActiveKw));

    [Theory]
    [InlineData("nominal_v: 200", new[] { 2.0, -1, 0 })]
    [InlineData("nominal_v: 200, invert: true", new[] { 2.0, 1, 0 })]
    public void Currents_alone_count_at_the_nominal_voltage_and_are_never_turned_into_export(string keys, double[] expectedKw) =>
        Site.AssertShows(
            [new(expectedKw[0], 10, null), new(expectedKw[1], 5, null), new(expectedKw[2], 0, null)],
            Values([], [10, -5, 0], []).ToReading(Site.Meter(keys)));

    [Fact]
    public void The_nominal_voltage_is_the_feeders() => Assert.Equal(400 / Math.Sqrt(3), Site.Meter("invert: false").NominalV, 1e-9);

    [Fact]
    public void A_meter_that_shows_only_zeros_is_not_believed() =>
        Assert.Throws<MeterException>(() => Values([0, 0, 0], [0, 0, 0], [0, 0, 0]).ToReading(Site.Meter("invert: false")));

    [Theory]
    [InlineData(2200, 10, null)]
    [InlineData(-2200, 10, "set 'invert: [L2]'")]
    [InlineData(1100, 10, "another phase")]
    [InlineData(22_000, 10, "more than its 10 A can carry")]
    [InlineData(44_000, 200, "behind a 63 A fuse")]
    [InlineData(0, 0, "clamp is fitted")]
    public void A_mistake_on_one_phase_is_pointed_out(double watts, double amps, string? doubt)
    {
        List<string> doubts = Commissioning.Doubts(Values([1100, watts, 1100], [5, amps, 5], Volts), Site.Meter("invert: false"), 63);

        Assert.Equal(doubt is null ? 0 : 1, doubts.Count);
        Assert.All(doubts, found => Assert.Contains(doubt!, found, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("phases: L1-L2", "must name the lines")]
    [InlineData("poll_s: 2", "readings are pushed")]
    [InlineData("modbus: {host: 'meter.test:502', model: sdm630}", "'port' as a key")]
    [InlineData("modbus: {host: meter.test, model: sdm63}", "Did you mean 'sdm630'?")]
    [InlineData("modbus: {host: meter.test, registers: {function: 3, type: int32, power_w: [0, 1, 2]}}", "fills 2 register")]
    [InlineData("modbus: {host: meter.test, registers: {function: 3, type: int32, power_w: 0}}", "'total_power_w'")]
    [InlineData("invert: true, http: {url: 'http://meter.test', values: {current_a: [a, b, c]}}", "only currents")]
    [InlineData("http: {url: 'http://me:hidden@meter.test', model: homewizard}", "keys of their own")]
    [InlineData("mqtt: {topic: a, model: shelly-3em}", "needs a 'broker'")]
    [InlineData("invert: false}, {id: other, bus: house", "has a meter already")]
    public void A_meter_that_cannot_work_is_refused_at_its_line(string keys, string cause)
    {
        string message = Assert.ThrowsAny<InvalidInputException>(() => Site.Meter(keys)).Message;

        Assert.StartsWith("scenario.yaml:2:", message, StringComparison.Ordinal);
        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.DoesNotContain("hidden", message, StringComparison.Ordinal);
    }

    private static MeterValues Values(double[] watts, double[] amps, double[] volts) => new(
        DateTimeOffset.UnixEpoch,
        new[] { watts, amps, volts }.SelectMany((values, quantity) =>
            values.Select((value, terminal) => (new Slot((Quantity)quantity, terminal), (double?)value))));
}
