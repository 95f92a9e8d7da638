namespace EvAgents.Service.Operating;

/// <summary>The scenario as this member last read it. The <see cref="ServiceSetup"/> that is injected is the one from the start.</summary>
internal sealed class RunningScenario(ServiceSetup first)
{
    private volatile ServiceSetup _setup = first;
    private volatile string? _warning;

    public event Action<ServiceSetup>? Changed;

    public ServiceSetup Setup => _setup;

    /// <summary>For the operator, from a failed reload until one works.</summary>
    public string? Warning => _warning;

    public void Replace(ServiceSetup setup)
    {
        _setup = setup;
        _warning = null;
        Changed?.Invoke(setup);
    }

    public void NoteFailure(string cause) => _warning = $"The last reload failed, and changed nothing. {cause}";
}
