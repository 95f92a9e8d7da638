using System.Diagnostics;
using EvAgents.Live.Tests.Service;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Ocpp;

/// <summary>The real program between independent chargers and an independent billing system. The story is in client/relay.js.</summary>
public sealed class RelayTests
{
    [Fact]
    public async Task Sessions_of_both_versions_are_billed_through_an_outage_and_a_crash_and_the_fuse_holds()
    {
        string node = Outside.Program("node");
        string client = Path.Combine(Outside.RepositoryRoot, "tests", "Live.Tests", "Ocpp", "client");
        Outside.Need(Directory.Exists(Path.Combine(client, "node_modules", "ocpp-rpc")), $"'npm ci' in {client}");
        using ScratchFolder folder = new();
        TestCertificate certificate = new(folder);
        (string address, int billingPort) = ($"127.0.0.1:{FreePort.Next()}", FreePort.Next());
        string Scenario(string upstream, string authority = "~") => folder.Write("site.yaml", $$$"""
            version: 1
            feeder:
              base_kv: 0.4
              lines:
                - {from: grid, to: house, limit_a: 24}
            control: {settle_s: 1}
            ocpp: {upstream: "{{{upstream}}}", upstream_ca_file: {{{authority}}}, upstream_wait_s: 25}
            chargers:
              - {id: OLD, bus: house, secret: the-secret-of-charger-OLD, ocpp: {upstream_password: the-billing-key-of-OLD}}
              - id: NEW
                bus: house
                secret: the-secret-of-charger-NEW
                ocpp: {upstream_password: {{{Convert.ToHexString("the-billing-key-of-NEW"u8)}}}, upstream_password_hex: true}
              - {id: LATE, bus: house}
            """);
        Task<RunningService> RunAsync() => RunningService.RunAsync(
            Scenario($"wss://localhost:{billingPort}/billing", "server-ca.pem"), folder.PathOf("data"), "--urls", $"http://{address}");

        using RunningService first = await RunAsync();
        using ChildProcess site = new(new ProcessStartInfo(
            node, [Path.Combine(client, "relay.js"), address, $"{billingPort}", certificate.CertificatePath, certificate.KeyPath]));
        await site.WaitForLogAsync("kill the service");
        string state = (await first.StateAsync()).GetRawText();
        first.Process.Kill();
        using RunningService second = await RunAsync();
        Assert.True(await site.ExitCodeAsync() == 0, $"{site.Log}\nThe service's log:\n{second.Process.Log}");
        Assert.True(OpenApi.Fits(state, "State"), state);

        // A mistake that leads the relay back to the service, made while a car charges.
        using PlainOcppCharger late = new();
        await late.StartChargingAsync(second.Url, "LATE");
        await second.WaitForStateAsync(now => now.GetProperty("connectors")[2].GetProperty("plugged").GetBoolean(), "the late car");
        Scenario($"ws://{address}/ocpp?key=the-billing-key");
        using HttpResponseMessage reload = await second.Http.PostAsync("/api/v1/reload", null, TestContext.Current.CancellationToken);
        string changes = await reload.Content.ReadAsStringAsync(TestContext.Current.CancellationToken);
        Assert.Contains("changed the relay of chargers OLD, NEW, LATE", changes);
        Assert.Contains("while a car is at LATE", changes);
        await second.Process.WaitForLogAsync("leads back to this service");
        Assert.True(late.IsConnected);
        Assert.DoesNotContain("the-billing-key", $"{state}{await second.StateAsync()}{first.Process.Log}{second.Process.Log}");
    }
}
