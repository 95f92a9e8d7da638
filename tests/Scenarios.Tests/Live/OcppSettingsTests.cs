using EvAgents.Model;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Live;

namespace EvAgents.Scenarios.Tests.Live;

public sealed class OcppSettingsTests
{
    [Fact]
    public void Every_key_is_read()
    {
        OcppSettings read = Read(new OcppSettings(), """
            {security_profile: 2, heartbeat_s: 30, meter_interval_s: 5, configure_meter: no, rate_unit: Watts, profile_kind: relative,
             single_period: true, clear_profiles: true, swap_direction: true, energy_scale: 1000, assume_ocpp16: true, remote_start: true}
            """);
        OcppSettings expected = new()
        {
            RequiresTls = true,
            HeartbeatSeconds = 30,
            MeterIntervalSeconds = 5,
            ConfigureMeter = false,
            RateUnit = RateUnit.Watts,
            ProfileKind = ProfileKind.Relative,
            SinglePeriod = true,
            ClearProfiles = true,
            SwapDirection = true,
            EnergyScale = 1000,
            AssumeOcpp16 = true,
            RemoteStart = true,
        };
        Assert.Equal(expected, read);
        Assert.Equal(expected with { RateUnit = null, RequiresTls = false }, Read(read, "{rate_unit: auto, security_profile: 1}"));
    }

    [Fact]
    public void Tags_keep_their_leading_zeros_and_match_in_any_letter_case()
    {
        OcppSettings site = Read(new OcppSettings(), "{id_tags: [0042, 04a2B3]}");
        OcppSettings charger = Read(site, "{heartbeat_s: 10}");
        Assert.Equal([true, true, false], new[] { "0042", "04A2b3", "42" }.Select(charger.Allows));
        Assert.False(Read(site, "{id_tags: []}").Allows("0042"));
        OcppSettings weighted = Read(site, "{tag_weights: {04a2B3: 4, 0042: 0.5}}");
        Assert.Equal([4, 0.5, 1, 1], new[] { "04A2b3", "0042", "42", null }.Select(weighted.WeightOf));
    }

    [Theory]
    [InlineData("{rate_units: amps}", "Did you mean 'rate_unit'?")]
    [InlineData("{rate_unit: volts}", "'rate_unit' cannot be 'volts'")]
    [InlineData("{security_profile: 3}", "from 1 to 2")]
    [InlineData("{heartbeat_s: 0}", "'heartbeat_s' must be")]
    [InlineData("{id_tags: all}", "must be a list")]
    [InlineData("{tag_weights: {ab: 2, AB: 3}}", "repeated")]
    [InlineData("{tag_weights: {ab: 0}}", "1000")]
    public void A_mistake_is_named_with_its_file(string yaml, string cause)
    {
        string message = Assert.ThrowsAny<InvalidInputException>(() => Read(new OcppSettings(), yaml)).Message;
        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.Contains("site.yaml", message, StringComparison.Ordinal);
    }

    private static OcppSettings Read(OcppSettings inherited, string yaml) =>
        inherited.OverriddenBy(YamlFile.Parse(yaml, "site.yaml", "ocpp"));
}
