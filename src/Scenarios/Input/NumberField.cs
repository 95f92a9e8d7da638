namespace EvAgents.Scenarios.Input;

/// <summary>A number that a program wrote or computed, so that there is no doubt about its decimal mark.</summary>
internal sealed class NumberField(Place place, string name, double value) : Field(place, name)
{
    public override string Text() => NumberText.Write(value);

    public override double Number() => double.IsFinite(value) ? value : throw MustBe("a finite number");
}
