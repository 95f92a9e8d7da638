namespace EvAgents.Scenarios.Live;

/// <summary>A password, token or connection string. It prints as dots, so that no log or message can give it away by accident.</summary>
internal sealed class Secret(string text)
{
    public string Reveal() => text;

    public override string ToString() => "...";
}
