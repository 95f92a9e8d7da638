using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>An element whose properties are not read: a meter, a curve, or a device that is refused unless it is disabled.</summary>
internal sealed class Bystander : Element
{
    public bool ChangesTheResult { get; init; }

    protected override string[] Properties { get; } = ["element", "enabled"];

    protected override int? KnownPositions => 1;

    public override void Check()
    {
        if (ChangesTheResult)
        {
            throw Error($"{(Kind == "vsource" ? "a second source" : "this class of element")} is not modelled. Disable it to do without.");
        }
    }

    protected override void Set(Argument value)
    {
    }
}
