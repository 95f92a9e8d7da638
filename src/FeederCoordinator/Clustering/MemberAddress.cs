using System.Net;
using static System.FormattableString;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>Where a member listens for the others. Written as <c>host:port</c>, it is also the member's name.</summary>
/// <param name="Host">An IP address, in brackets if it is version 6, or a name in lower case.</param>
/// <param name="Port">From 1.</param>
internal sealed record MemberAddress(string Host, int Port)
{
    public bool IsLoopback => IPAddress.TryParse(Host, out IPAddress? address) && IPAddress.IsLoopback(address);

    /// <summary>Whether it stands for every address of a machine, at which nobody can be reached.</summary>
    public bool IsWildcard => Host is "0.0.0.0" or "[::]";

    /// <summary>Null unless the text is a host and a port.</summary>
    public static MemberAddress? TryParse(string text) =>
        Uri.TryCreate($"tcp://{text.Trim()}", UriKind.Absolute, out Uri? uri)
        && uri is { Port: > 0, UserInfo: "", PathAndQuery: "/", Fragment: "", HostNameType: not UriHostNameType.Basic }
            ? new MemberAddress(uri.Host == "localhost" ? "127.0.0.1" : uri.Host, uri.Port)
            : null;

    public override string ToString() => Invariant($"{Host}:{Port}");
}
