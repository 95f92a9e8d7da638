using EvAgents.TestSupport;

namespace EvAgents.Cli.Tests.Commands.Clustering;

public sealed class CertificatesCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task OpenSSL_accepts_members_made_now_and_later_as_both_client_and_server()
    {
        string openssl = Outside.Program("openssl");
        (await CommandRun.RunAsync("certificates", _folder.Path, "one")).Succeeded();
        (await CommandRun.RunAsync("certificates", _folder.Path, "two")).Succeeded();

        foreach (string purpose in new[] { "sslclient", "sslserver" })
        {
            string[] files = [_folder.PathOf("one/ca.crt"), _folder.PathOf("one/tls.crt"), _folder.PathOf("two/tls.crt")];
            using var verify = new ChildProcess(new(openssl, ["verify", "-x509_strict", "-purpose", purpose, "-CAfile", .. files]));
            Assert.True(await verify.ExitCodeAsync() == 0, verify.Log);
        }
    }

    [Fact]
    public async Task Keys_are_for_their_owner_alone_and_are_never_overwritten()
    {
        (await CommandRun.RunAsync("certificates", _folder.Path, "one")).Succeeded();

        (await CommandRun.RunAsync("certificates", _folder.Path, "two", "one")).WasRefused("one is taken");
        (await CommandRun.RunAsync("certificates", _folder.Path, "../up")).WasRefused("'../up'");
        Assert.False(Path.Exists(_folder.PathOf("two")));
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(_folder.PathOf("ca.key")));
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(_folder.PathOf("one/tls.key")));
        }
    }
}
