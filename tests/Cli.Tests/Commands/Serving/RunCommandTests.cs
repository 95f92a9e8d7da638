using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands.Serving;

/// <summary>What <c>run</c> does before it listens.</summary>
public sealed class RunCommandTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    [Theory]
    [InlineData("--urls http://0.0.0.0:0", "needs credentials")]
    [InlineData("--urls nonsense", "--urls needs")]
    [InlineData("--urls https://127.0.0.1:0", "needs --https-cert")]
    [InlineData("--urls https://127.0.0.1:0 --https-cert missing.pem", "missing.pem")]
    [InlineData("--https-key key.pem", "need an https URL")]
    [InlineData("--speed 10", "needs --simulate")]
    [InlineData("--simulate", "arrivals_per_hour")]
    [InlineData("--id-series 100", "from 0 to 99")]
    [InlineData("--observe", "journal")]
    public async Task A_set_up_that_cannot_work_is_refused(string options, string cause)
    {
        // With a file for its data folder the service cannot get as far as listening, even if the check under test were broken.
        string[] arguments = ["run", CommandRun.Example("chargers.yaml"), "--data", _scratch.Write("file", ""), .. options.Split(' ')];
        (await CommandRun.RunAsync(arguments)).WasRefused(cause);
    }

    [Fact]
    public async Task A_key_that_is_not_the_certificates_is_named()
    {
        TestCertificate one = new(_scratch, "one"), other = new(_scratch, "other");
        CommandRun run = await CommandRun.RunAsync(
            "run", CommandRun.Example("chargers.yaml"), "--data", _scratch.Write("file", ""), "--urls", "https://127.0.0.1:0",
            "--https-cert", one.CertificatePath, "--https-key", other.KeyPath);
        run.WasRefused(other.KeyPath);
    }

    public void Dispose() => _scratch.Dispose();
}
