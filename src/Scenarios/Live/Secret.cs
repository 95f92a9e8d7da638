namespace EvAgents.Scenarios.Live;

/// <summary>
/// A password, token or connection string. It prints as dots, so that no log or message can give it away by accident.
/// It is fetched when first revealed, so that commands which only compute can read a scenario without its secrets at hand.
/// </summary>
internal sealed class Secret(Func<string> fetch)
{
    private readonly Lazy<string> _text = new(fetch);

    public Secret(string text)
        : this(() => text)
    {
    }

    /// <exception cref="Model.InvalidInputException">The variable or file that should hold it is missing or empty.</exception>
    public string Reveal() => _text.Value;

    public override string ToString() => "...";
}
