using System.Diagnostics;
using EvAgents.Chargers.Journal;
using EvAgents.TestSupport;

namespace EvAgents.Live.Tests.Ocpp;

/// <summary>The real program, driven by an independent OCPP client. The story and its checks are in client/site.js.</summary>
public sealed class OcppClientTests : IDisposable
{
    private const string GrantSeconds = "120";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("ocpp1.6", 1)]
    [InlineData("ocpp2.0.1", 2)]
    public async Task Cars_share_fairly_make_room_for_a_newcomer_and_fall_back_when_the_service_dies(string version, int securityProfile)
    {
        (string node, string client) = FindClient();
        TestCertificate? certificate = securityProfile == 2 ? new TestCertificate(_folder) : null;
        using RunningService service = await RunAsync(securityProfile, certificate);
        string endpoint = $"{(certificate is null ? "ws" : "wss")}://{service.Url.Authority}/ocpp";
        using ChildProcess site = new(new ProcessStartInfo(
            node, [Path.Combine(client, "site.js"), endpoint, version, GrantSeconds, certificate?.AuthorityPath ?? ""]));

        await Poll.UntilAsync(
            () => Task.FromResult(site.HasExited || site.Log.Contains("kill the service", StringComparison.Ordinal)), () => site.Log);
        service.Process.Kill();
        Assert.True(await site.ExitCodeAsync() == 0, $"{site.Log}\nThe service's log:\n{service.Process.Log}");
        TestContext.Current.TestOutputHelper?.WriteLine(site.Log);

        Assert.DoesNotContain("the-secret", service.Process.Log, StringComparison.Ordinal);
        using JournalDatabase journal = JournalDatabase.Open(JournalLocation.InFolder(_folder.PathOf("data")), forWriting: false);
        Assert.Equal(
            [("LATE", 1, null), ("TWIN", 1, null), ("TWIN", 2, 1500), ("WATTS", 1, null)],
            journal.All().Select(record => (record.ChargerId, record.Connector, record.Stop?.MeterWh)).Order());
    }

    [Theory]
    [InlineData("ocpp1.6")]
    [InlineData("ocpp2.0.1")]
    public async Task Every_call_gets_an_answer_that_fits_its_schema_and_a_waiting_car_a_remote_start(string version)
    {
        (string node, string client) = FindClient();
        using RunningService service = await RunningService.RunAsync(WriteOneCharger(), _folder.PathOf("data"), "--first-run");
        using ChildProcess calls = new(
            new ProcessStartInfo(node, [Path.Combine(client, "calls.js"), $"ws://{service.Url.Authority}/ocpp", version]));
        Assert.True(await calls.ExitCodeAsync() == 0, calls.Log);
    }

    [Fact]
    public async Task With_an_rsa_certificate_the_cipher_suites_that_ocpp_demands_connect_and_better_ones_come_first()
    {
        string openssl = Outside.Program("openssl");
        (string certificate, string key) = (_folder.PathOf("rsa.pem"), _folder.PathOf("rsa.key"));
        await OpenSslAsync("req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost", "-out", certificate, "-keyout", key);
        string address = $"127.0.0.1:{FreePort.Next()}";
        using RunningService service = await RunningService.StartAsync(
            ["run", WriteOneCharger(), "--data", _folder.PathOf("data"), "--urls", $"https://{address}", "--https-cert", certificate,
                "--https-key", key]);

        foreach (string offer in (string[])["AES128-GCM-SHA256", "AES256-GCM-SHA384", "AES256-GCM-SHA384:ECDHE-RSA-AES128-GCM-SHA256"])
        {
            string said = await OpenSslAsync("s_client", "-connect", address, "-tls1_2", "-cipher", offer, "-brief");
            Assert.Contains($"Ciphersuite: {offer.Split(':')[^1]}", said, StringComparison.Ordinal);
        }

        async Task<string> OpenSslAsync(params string[] arguments)
        {
            using Process process = Process.Start(
                new ProcessStartInfo(openssl, arguments) { RedirectStandardInput = true, RedirectStandardError = true })!;
            process.StandardInput.Close();
            string said = await process.StandardError.ReadToEndAsync(TestContext.Current.CancellationToken);
            await process.WaitForExitAsync(TestContext.Current.CancellationToken);
            return said;
        }
    }

    private static (string Node, string Client) FindClient()
    {
        string node = Outside.Program("node");
        string client = Path.Combine(Outside.RepositoryRoot, "tests", "Live.Tests", "Ocpp", "client");
        Outside.Need(Directory.Exists(Path.Combine(client, "node_modules", "ocpp-rpc")), $"'npm ci' in {client}");
        return (node, client);
    }

    private string WriteOneCharger() => _folder.Write("site.yaml", """
        version: 1
        feeder:
          base_kv: 0.4
          lines:
            - {from: 1, to: 2, r_ohm: 0.01, x_ohm: 0.01}
        chargers:
          - {id: CP1, bus: 2, secret: the-secret-of-charger-CP1, ocpp: {remote_start: true}}
        """);

    private async Task<RunningService> RunAsync(int securityProfile, TestCertificate? certificate)
    {
        string scenario = _folder.Write("site.yaml", $$"""
            version: 1
            feeder:
              base_kv: 0.4
              min_voltage_pu: 0.95
              lines:
                - {from: source, to: near, r_ohm: 0.15, x_ohm: 0.04}
                - {from: near, to: far, r_ohm: 0.15, x_ohm: 0.04}
            control: {grant_s: {{GrantSeconds}}, settle_s: 2}
            ocpp: {security_profile: {{securityProfile}}, id_tags: [TAG], clear_profiles: true}
            chargers:
              - {id: TWIN, bus: near, max_a: 32, connectors: 2, secret: the-secret-of-charger-TWIN}
              - {id: WATTS, bus: far, max_a: 32, secret: the-secret-of-charger-WATTS}
              - {id: LATE, bus: far, max_a: 32, secret: the-secret-of-charger-LATE}
            """);
        string[] tls = certificate is null
            ? []
            : [
                "--urls", $"https://localhost:{FreePort.Next()}",
                "--https-cert", certificate.CertificatePath, "--https-key", certificate.KeyPath,
            ];
        SocketsHttpHandler handler = new() { UseProxy = false, SslOptions = { CertificateChainPolicy = certificate?.Trust() } };
        string[] arguments = ["run", scenario, "--data", _folder.PathOf("data"), "--first-run", .. tls];
        return await (await RunningService.StartAsync(arguments, handler: handler)).ReadyAsync();
    }
}
