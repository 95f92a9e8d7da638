using Xunit;

namespace EvAgents.TestSupport;

/// <summary>
/// Things that tests need from outside the repository. Without one a test skips. Under .ci/run, which installs the programs, it fails
/// instead, unless it needs the public data and that whole folder is absent.
/// </summary>
public static class Outside
{
    public static string RepositoryRoot { get; } = FindRepositoryRoot();

    /// <summary>The path of a public data file in the folder <c>shared</c> beside the repository.</summary>
    public static string SharedFile(string relativePath)
    {
        string folder = Path.GetFullPath(Path.Combine(RepositoryRoot, "..", "shared"));
        string path = Path.Combine(folder, relativePath);
        Assert.SkipUnless(Directory.Exists(folder), $"Needs ../shared/{relativePath}.");
        Need(Path.Exists(path), $"../shared/{relativePath}");
        return path;
    }

    /// <summary>The full path of a program on the PATH or in one of the other folders given.</summary>
    public static string Program(string name, params string[] otherFolders)
    {
        string? path = Find(name, otherFolders);
        Need(path is not null, $"the program {name}");
        return path!;
    }

    /// <summary>As <see cref="Program"/>, but null if it is missing.</summary>
    public static string? Find(string name, params string[] otherFolders) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Concat(otherFolders)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);

    public static void Need(bool present, string what)
    {
        if (!present && Environment.GetEnvironmentVariable("EVAGENTS_NO_SKIPS") == "1")
        {
            Assert.Fail($"This test needs {what}, and EVAGENTS_NO_SKIPS forbids skipping it.");
        }

        Assert.SkipUnless(present, $"Needs {what}.");
    }

    private static string FindRepositoryRoot()
    {
        DirectoryInfo? folder = new(AppContext.BaseDirectory);
        while (folder is not null && !File.Exists(Path.Combine(folder.FullName, "EvAgents.sln")))
        {
            folder = folder.Parent;
        }

        return folder?.FullName ?? throw new InvalidOperationException("The tests must run from inside the repository.");
    }
}
