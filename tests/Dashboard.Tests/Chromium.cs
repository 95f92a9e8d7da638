using EvAgents.Dashboard.Tests;
using EvAgents.TestSupport;
using Microsoft.Playwright;

[assembly: AssemblyFixture(typeof(Chromium))]

namespace EvAgents.Dashboard.Tests;

/// <summary>The system's browser, started by the first test that needs it and shared by all.</summary>
public sealed class Chromium : IAsyncDisposable
{
    private readonly Lazy<Task<(IPlaywright Driver, IBrowser Browser)>> _running = new(LaunchAsync);

    /// <summary>Call it first, so that a test which must skip starts no service.</summary>
    public async Task<Tab> NewTabAsync()
    {
        IBrowser browser = (await _running.Value).Browser;
        IBrowserContext context = await browser.NewContextAsync(new() { ViewportSize = new() { Width = 1440, Height = 1000 } });
        context.SetDefaultTimeout(Tab.PatienceMs);
        return new Tab(await context.NewPageAsync());
    }

    public async ValueTask DisposeAsync()
    {
        if (_running is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            (IPlaywright driver, IBrowser browser) = await _running.Value;
            await browser.DisposeAsync();
            driver.Dispose();
        }
    }

    private static async Task<(IPlaywright, IBrowser)> LaunchAsync()
    {
        // The whole browser takes twice the processor time, for windows that nobody sees.
        string program = Outside.Find("chromium-headless-shell") ?? Outside.Program("chromium");
        Assertions.SetDefaultExpectTimeout(Tab.PatienceMs);
        IPlaywright driver = await Playwright.CreateAsync();
        return (driver, await driver.Chromium.LaunchAsync(new() { ExecutablePath = program, Args = ["--disable-gpu", "--disable-quic"] }));
    }
}
