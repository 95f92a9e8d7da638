using EvAgents.Model.Grid;

namespace EvAgents.Model.Tests.Grid;

public sealed class FeederTests
{
    private static readonly FeederData Sound = new() { BaseKv = 1, Lines = Lines("1-2 2-3") };

    private static readonly Dictionary<string, FeederData> Faulty = new()
    {
        ["closes a loop through buses 4, 3, 2"] = Sound with { Lines = Lines("1-2 2-3 3-4 4-2") },
        ["closes a loop through buses 2, 1"] = Sound with { Lines = Lines("1-2 2-1") },
        ["starts and ends at the same bus"] = Sound with { Lines = Lines("1-2 2-2") },
        ["Buses 7, 8 form an island"] = Sound with { Lines = Lines("1-2 7-8") },
        ["Substations 3 and 1 feed each other"] = Sound with { Substations = [new("1"), new("3")] },
        ["The root '9' is not a bus"] = Sound with { Substations = [new("9")] },
        ["A load is at bus '9'"] = Sound with { Loads = [new("9", 1, 0)] },
        ["Load at bus 2: the active power must be a finite number"] = Sound with { Loads = [new("2", double.NaN, 0)] },
        ["Line 1–2: the resistance must be 0 or more"] = Sound with { Lines = [new("1", "2", -0.1, 0)] },
        ["base voltage in kV must be more than 0"] = Sound with { BaseKv = 0 },
        ["has no lines"] = Sound with { Lines = [] },
    };

    public static TheoryData<string> Causes => [.. Faulty.Keys];

    [Theory]
    [MemberData(nameof(Causes))]
    public void Each_fault_gets_its_own_message(string cause) =>
        Assert.Contains(cause, Assert.ThrowsAny<InvalidInputException>(() => new Feeder(Faulty[cause])).Message);

    [Fact]
    public void Lines_in_any_order_and_direction_are_numbered_depth_first()
    {
        var feeder = new Feeder(Sound with { Lines = Lines("c-a r-a r-b d-c"), Substations = [new("r")] });

        Assert.Equal(["r", "a", "c", "d", "b"], feeder.BusIds);
        Assert.Equal([Feeder.NoParent, 0, 1, 2, 0], Enumerable.Range(0, 5).Select(feeder.ParentOf));
        Assert.Equal([0, 1, 2, 3, 1], Enumerable.Range(0, 5).Select(feeder.PathResistanceOhm));
        Assert.Equal([1, 4], feeder.ChildrenOf(0));
    }

    private static Line[] Lines(string pairs) => [.. pairs.Split(' ').Select(pair => new Line(pair[..1], pair[2..], 1, 1))];
}
