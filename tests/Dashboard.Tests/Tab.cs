using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using EvAgents.TestSupport;
using Microsoft.Playwright;

namespace EvAgents.Dashboard.Tests;

/// <summary>The dashboard in a browser tab with storage of its own.</summary>
public sealed class Tab : IAsyncDisposable
{
    public static readonly float PatienceMs = (float)Poll.Patience.TotalMilliseconds;

    public Tab(IPage page)
    {
        Page = page;
        page.PageError += (_, error) => Errors.Enqueue(error);
        page.Request += (_, request) => Requested.Enqueue(new Uri(request.Url));
        page.Console += (_, message) =>
        {
            if (message.Type == "error")
            {
                Errors.Enqueue(message.Text);
            }
        };
    }

    public IPage Page { get; }

    /// <summary>Uncaught errors, failed requests, and whatever the content security policy blocked.</summary>
    public ConcurrentQueue<string> Errors { get; } = new();

    public ConcurrentQueue<Uri> Requested { get; } = new();

    public ILocator this[string selector] => Page.Locator(selector);

    public async Task OpenLiveAsync(Uri url)
    {
        await Page.GotoAsync(url.ToString());
        await ShowsAsync("#link", "Live");
    }

    /// <summary>Waits until an element is visible and holds a text.</summary>
    public Task ShowsAsync(string selector, string text) => ShowsAsync(selector, new Regex(Regex.Escape(text)));

    public Task ShowsAsync(string selector, Regex text) => Assertions.Expect(this[$"{selector}:visible"]).ToContainTextAsync(text);

    public Task HidesAsync(string selector) => Assertions.Expect(this[selector]).ToBeHiddenAsync();

    /// <summary>Waits until a canvas has, or lacks, pixels of exactly one colour.</summary>
    public Task PaintsAsync(string selector, string hex, bool present = true) => Page.WaitForFunctionAsync(
        """
        ([selector, hex, present]) => {
          const canvas = document.querySelector(selector);
          const pixels = new Uint32Array(canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer);
          return pixels.includes(parseInt('ff' + hex.slice(1).match(/../g).reverse().join(''), 16)) === present;
        }
        """,
        new object[] { selector, hex, present },
        new() { PollingInterval = 200 });

    public async Task FindBusAsync(string text)
    {
        await this["#find-bus"].FillAsync(text);
        await this["#find-bus"].PressAsync("Enter");
    }

    public Task<bool> ScrollsSidewaysAsync() =>
        Page.EvaluateAsync<bool>("document.documentElement.scrollWidth > document.documentElement.clientWidth");

    public ValueTask DisposeAsync() => Page.Context.DisposeAsync();
}
