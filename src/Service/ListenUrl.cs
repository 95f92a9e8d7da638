using System.Net;
using EvAgents.Model;
using EvAgents.Scenarios.Input;

namespace EvAgents.Service;

/// <summary>
/// An address to serve on. Kestrel's own reading is not used: it takes any name that it does not know for every interface.
/// </summary>
/// <param name="Address">Null for <c>localhost</c>, which stands for both loopback addresses.</param>
/// <param name="Port">0 for any free one.</param>
/// <param name="UsesTls">Whether the scheme is https.</param>
internal sealed record ListenUrl(IPAddress? Address, int Port, bool UsesTls)
{
    public bool IsLoopback => Address is null || IPAddress.IsLoopback(Address);

    /// <exception cref="InvalidInputException">There is no URL, or one is not a scheme, an address and a port.</exception>
    public static IReadOnlyList<ListenUrl> ParseAll(string urls) =>
        urls.Split([';', ','], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) is { Length: > 0 } parts
            ? Array.ConvertAll(parts, Parse)
            : throw new InvalidInputException("--urls is empty.");

    public override string ToString() =>
        $"{(UsesTls ? "https" : "http")}://{(Address is null ? $"localhost:{Port}" : new IPEndPoint(Address, Port))}";

    private static ListenUrl Parse(string text)
    {
        string spelt = text.Replace("://*", "://[::]", StringComparison.Ordinal).Replace("://+", "://[::]", StringComparison.Ordinal);
        if (!Uri.TryCreate(spelt, UriKind.Absolute, out Uri? url) ||
            url is not { Scheme: "http" or "https", UserInfo: "", PathAndQuery: "/", Fragment: "" })
        {
            string given = text.Contains('@', StringComparison.Ordinal) ? "a URL with a user name" : Names.Quote(text);
            throw new InvalidInputException($"--urls needs http://ADDRESS:PORT or https://ADDRESS:PORT, without a path, but got {given}.");
        }

        IPAddress? address =
            url.Host == "localhost" ? (url.Port == 0 ? IPAddress.Loopback : null)
            : IPAddress.TryParse(url.IdnHost, out IPAddress? literal) ? literal
            : throw new InvalidInputException(
                $"--urls needs an IP address of this machine, localhost, or * for every address, but got {Names.Quote(url.Host)}.");
        return new ListenUrl(address, url.Port, url.Scheme == "https");
    }
}
