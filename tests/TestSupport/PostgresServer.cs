using System.Diagnostics;
using Xunit;

namespace EvAgents.TestSupport;

/// <summary>A PostgreSQL server of the test's own, on loopback, that asks for a password.</summary>
public sealed class PostgresServer : IAsyncDisposable
{
    public const string Password = "a-database-password";

    private static readonly string[] DebianFolders = Directory.Exists("/usr/lib/postgresql")
        ? [.. Directory.GetDirectories("/usr/lib/postgresql").OrderDescending().Select(version => Path.Combine(version, "bin"))]
        : [];

    private readonly string _initdb = Outside.Program("initdb", DebianFolders);
    private readonly ScratchFolder _folder = new();
    private readonly int _port = FreePort.Next();
    private ChildProcess? _server;

    /// <summary>For the database <c>postgres</c>. Add <c>;Search Path=NAME</c> for a schema of a test's own.</summary>
    public string ConnectionString => $"Host=127.0.0.1;Port={_port};Database=postgres;Username=evagents;Password={Password}";

    /// <summary>Starts the server, or starts it again with its data.</summary>
    public async Task StartAsync()
    {
        if (!Directory.Exists(_folder.PathOf("data")))
        {
            await CreateAsync();
        }

        string postgres = Path.Combine(Path.GetDirectoryName(_initdb)!, "postgres");
        _server = Start(postgres, "-D", "data", "-p", $"{_port}", "-h", "127.0.0.1", "-k", "", "-c", "lc_messages=C");
        await _server.WaitForLogAsync("ready to accept connections");
    }

    public async Task StopAsync()
    {
        using ChildProcess? server = _server;
        _server = null;
        if (server is not null)
        {
            server.Signal("INT");
            await server.ExitCodeAsync();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _folder.Dispose();
    }

    private async Task CreateAsync()
    {
        _folder.Write("password", Password);
        if (Environment.IsPrivilegedProcess)
        {
            using var chown = new ChildProcess(new ProcessStartInfo("chown", ["-R", "nobody", _folder.Path]));
            await chown.ExitCodeAsync();
        }

        using ChildProcess initdb = Start(
            _initdb, "-D", "data", "-U", "evagents", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync");
        Assert.True(await initdb.ExitCodeAsync() == 0, initdb.Log);
    }

    // PostgreSQL refuses to run as root.
    private ChildProcess Start(string program, params string[] arguments) => new(new ProcessStartInfo(program, arguments)
    {
        WorkingDirectory = _folder.Path,
        UserName = Environment.IsPrivilegedProcess ? "nobody" : "",
    });
}
