using System.Diagnostics;
using Xunit;

namespace EvAgents.TestSupport;

/// <summary>A Mosquitto broker of the test's own on loopback, with a plain and a TLS port. Both ask for a password.</summary>
public sealed class MosquittoBroker : IDisposable
{
    public const string User = "evagents";
    public const string Password = "a-broker-password";

    private readonly string _program = Outside.Program("mosquitto", "/usr/sbin");
    private readonly ScratchFolder _folder = new();
    private ChildProcess? _broker;

    public MosquittoBroker() => Certificate = new TestCertificate(_folder);

    public int Port { get; } = FreePort.Next();

    public int TlsPort { get; } = FreePort.Next();

    public TestCertificate Certificate { get; }

    public async Task StartAsync()
    {
        using var passwords = new ChildProcess(
            new ProcessStartInfo(Outside.Program("mosquitto_passwd"), ["-b", "-c", _folder.PathOf("passwords"), User, Password]));
        Assert.True(await passwords.ExitCodeAsync() == 0, passwords.Log);

        // Started as root it would change to a user who cannot read the scratch folder.
        string settings = _folder.Write("mosquitto.conf", $"""
            user {Environment.UserName}
            password_file {_folder.PathOf("passwords")}
            listener {Port} 127.0.0.1
            listener {TlsPort} 127.0.0.1
            certfile {Certificate.CertificatePath}
            keyfile {Certificate.KeyPath}
            """);
        _broker = new ChildProcess(new ProcessStartInfo(_program, ["-c", settings]));
        await _broker.WaitForLogAsync(" running");
    }

    public void Stop()
    {
        _broker?.Dispose();
        _broker = null;
    }

    public void Dispose()
    {
        Stop();
        _folder.Dispose();
    }
}
