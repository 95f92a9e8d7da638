using System.Diagnostics;
using Xunit;

namespace EvAgents.TestSupport;

/// <summary>A file system of the test's own, to fill up or make read-only. Without the right to mount one, the test skips.</summary>
public sealed class SmallDisk : IDisposable
{
    private const int Bytes = 1 << 20;

    public SmallDisk()
    {
        // No installation can supply this right, so it is no failure under .ci/run either.
        if (!OperatingSystem.IsLinux() || !Run("mount", "-t", "tmpfs", "-o", $"size={Bytes}", "tmpfs", Path))
        {
            Directory.Delete(Path);
            Assert.Skip("Needs the right to mount a tmpfs.");
        }
    }

    public string Path { get; } = Directory.CreateTempSubdirectory("evagents-disk-").FullName;

    private string Filler => System.IO.Path.Combine(Path, "filler");

    public void Fill() => Assert.Throws<IOException>(() => File.AppendAllBytes(Filler, new byte[Bytes + 1]));

    /// <summary>No file may be open for writing.</summary>
    public void MakeReadOnly() => Assert.True(Run("mount", "-o", "remount,ro", Path));

    public void Mend()
    {
        Assert.True(Run("mount", "-o", "remount,rw", Path));
        File.Delete(Filler);
    }

    public void Dispose()
    {
        Run("umount", "--lazy", Path);
        Directory.Delete(Path);
    }

    private static bool Run(string program, params string[] arguments)
    {
        using Process process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardError = true })!;
        process.WaitForExit();
        return process.ExitCode == 0;
    }
}
