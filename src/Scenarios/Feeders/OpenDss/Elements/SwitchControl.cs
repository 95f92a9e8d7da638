using EvAgents.Scenarios.Feeders.OpenDss.Script;

namespace EvAgents.Scenarios.Feeders.OpenDss.Elements;

/// <summary>A switch, fuse, relay or recloser. It stays as the file sets it, and never trips.</summary>
internal sealed class SwitchControl : Element
{
    private Argument? _switched;
    private bool? _open;
    private bool _stateIsGiven;

    protected override string[] Properties => Kind == "swtcontrol"
        ? ["switchedobj", "switchedterm", "action", "lock", "delay", "normal", "state", "enabled"]
        : ["monitoredobj", "monitoredterm", "switchedobj", "switchedterm", "delay", "action", "normal", "state", "enabled"];

    protected override int? KnownPositions => 4;

    protected override void Set(Argument value)
    {
        if (value.Name == "switchedobj" || (value.Name == "monitoredobj" && _switched is null))
        {
            _switched = value;
        }
        else if (value.Name is "action" or "state" || (value.Name == "normal" && !_stateIsGiven))
        {
            bool[] states = [.. value.Items().Select(state => state.Word()[0] is 'o' or 't').Distinct()];
            _open = states is [bool all] ? all : throw value.Error($"Switching one conductor of {this} is not modelled.");
            _stateIsGiven |= value.Name != "normal";
        }
    }

    protected override void EndEdit()
    {
        if (Enabled && _switched is not null && _open is { } open)
        {
            Circuit.Find(_switched, "line").Switch(open, conductor: null);
            _open = null;
        }
    }
}
