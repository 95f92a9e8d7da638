using System.Text.RegularExpressions;

namespace EvAgents.Architecture.Tests;

public sealed partial class ProjectTests
{
    /// <summary>A project may reference those beside it here, and all that they may. Everything leads to Model.</summary>
    private static readonly Dictionary<string, string[]> RestsOn = new()
    {
        ["Model"] = [],
        ["Control"] = ["Model"],
        ["Protocol"] = ["Control"],
        ["NodeAgent"] = ["Protocol"],
        ["FeederCoordinator"] = ["NodeAgent"],
        ["Simulation"] = ["Control"],
        ["Scenarios"] = ["Control"],
        ["Chargers"] = ["Protocol", "Scenarios"],
        ["Meters"] = ["Scenarios"],
        ["Reports"] = ["Scenarios", "Simulation"],
        ["Service"] = ["Chargers", "FeederCoordinator", "Meters", "Reports"],
        ["Cli"] = ["Service"],
    };

    [Fact]
    public void References_point_towards_the_model()
    {
        Assert.Equal(RestsOn.Keys.Order(), Project.InSrc.Select(project => project.Name).Order());
        AssertNone(Project.InSrc.SelectMany(project => project.References.Except(Below(project.Name))
            .Select(other => $"{project.RelativePath} must not reference {other}. Move what it needs to a project below both.")));
    }

    [Theory]
    [InlineData("Model")]
    [InlineData("Control")]
    public void The_mathematics_and_the_controller_use_no_actors_files_network_or_clock(string name)
    {
        Project project = InSrc(name);

        AssertNone(project.Packages.Except(["MathNet.Numerics"]).Concat(OutsideWorldIn(project))
            .Select(used => $"{project.RelativePath} uses {used}. Let the caller do that, and pass in the result."));
    }

    [Theory]
    [InlineData("NodeAgent", "Akka.")]
    [InlineData("Scenarios", "System.IO.File")]
    [InlineData("FeederCoordinator", "System.TimeProvider::GetUtcNow")]
    public void Such_uses_are_seen_where_they_are_allowed(string name, string used) =>
        Assert.Contains(OutsideWorldIn(InSrc(name)), each => each.StartsWith(used, StringComparison.Ordinal));

    [Fact]
    public void Every_friend_uses_an_internal() => AssertNone(
        from owner in Project.InSrc
        from name in owner.Friends
        let friend = Project.All.SingleOrDefault(project => project.AssemblyName == name)
        where friend is null || !UsesInternals(friend, owner)
        select $"Remove {name} from InternalsVisibleTo in {owner.RelativePath}: it uses no internal of that project.");

    [Fact]
    public void A_project_that_keeps_to_the_public_API_is_told_from_a_friend() => Assert.Contains(
        Project.All.SelectMany(_ => Project.InSrc, (user, owner) => (User: user, Owner: owner)),
        pair => pair.User.References.Contains(pair.Owner.Name) && !UsesInternals(pair.User, pair.Owner));

    private static Project InSrc(string name) => Project.InSrc.Single(project => project.Name == name);

    private static IEnumerable<string> Below(string name) => RestsOn[name].SelectMany(next => Below(next).Prepend(next));

    private static IEnumerable<string> OutsideWorldIn(Project project) => project.Assembly.Uses.Where(used => OutsideWorld().IsMatch(used));

    private static bool UsesInternals(Project friend, Project owner) =>
        friend.Assembly.Uses.Overlaps(owner.Assembly.Internals)
        || friend.SourceTexts.Any(text => owner.Assembly.InternalConstants.Any(name => text.Contains(name, StringComparison.Ordinal)));

    private static void AssertNone(IEnumerable<string> faults)
    {
        string message = string.Join('\n', faults);
        Assert.True(message.Length == 0, message);
    }

    [GeneratedRegex("""
        ^Akka\. | ^System\.(Net\. | Console | IO\.(File|Directory|Stream) | Diagnostics\.(Stopwatch|Process) | Timers\.)
        | ^System\.Threading\.((Periodic)?Timer | Thread::Sleep | Tasks\.Task::Delay)
        | ^System\.(DateTime(Offset)?::get_(Now|UtcNow|Today) | TimeProvider::(Get|Create) | Environment::get_TickCount)
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex OutsideWorld();
}
