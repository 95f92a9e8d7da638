using EvAgents.TestSupport;
using Microsoft.Playwright;

namespace EvAgents.Dashboard.Tests;

/// <summary>A test with a tab of its own, and the services that it starts.</summary>
public abstract class BrowserTest(Chromium chromium) : IAsyncLifetime
{
    /// <summary>The colour of a limit that binds.</summary>
    protected const string Vermilion = "#d55e00";

    private readonly ScratchFolder _folder = new();
    private readonly List<RunningService> _services = [];
    private Tab? _tab;

    protected static CancellationToken Token => TestContext.Current.CancellationToken;

    protected Tab Tab => _tab!;

    public async ValueTask InitializeAsync() => _tab = await chromium.NewTabAsync();

    public async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        _services.ForEach(service => service.Dispose());
        _folder.Dispose();
        await (_tab?.DisposeAsync() ?? ValueTask.CompletedTask);
    }

    protected string Save(string scenario) => _folder.Write("scenario.yaml", scenario);

    protected async Task<RunningService> RunAsync(string scenario, params string[] options)
    {
        string path = Save(scenario);
        _services.Add(await RunningService.RunAsync(path, _folder.PathOf($"{_services.Count}"), options));
        return _services[^1];
    }

    protected async Task EnterAsync(string token)
    {
        await Tab.Page.GetByLabel("Operator token").FillAsync(token);
        await PressAsync("Open the dashboard");
    }

    protected async Task BurstAsync(int cars)
    {
        await Tab.Page.GetByLabel("cars", new() { Exact = true }).FillAsync($"{cars}");
        await PressAsync("Send burst");
    }

    protected Task PressAsync(string button) => Tab.Page.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).ClickAsync();
}
