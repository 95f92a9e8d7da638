using System.Diagnostics;

namespace EvAgents.TestSupport;

/// <summary>The meters of tests/Meters.Tests/server/meters.js, on loopback. Unit 1 is an SDM630.</summary>
public sealed class ModbusMeters(ChildProcess process, int port) : IDisposable
{
    public ChildProcess Process => process;

    public int Port => port;

    public static async Task<ModbusMeters> StartAsync(int? port = null)
    {
        string folder = Path.Combine(Outside.RepositoryRoot, "tests", "Meters.Tests", "server");
        Outside.Need(Directory.Exists(Path.Combine(folder, "node_modules", "modbus-serial")), $"'npm ci' in {folder}");
        port ??= FreePort.Next();
        var server = new ChildProcess(new ProcessStartInfo(Outside.Program("node"), [Path.Combine(folder, "meters.js"), $"{port}"]));
        await server.WaitForLogAsync("listening");
        return new ModbusMeters(server, port.Value);
    }

    /// <summary>How many lines of its log are this one.</summary>
    public int Count(string line) => process.Log.Split('\n').Count(each => each.Trim() == line);

    public void Dispose() => process.Dispose();
}
