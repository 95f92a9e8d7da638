using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Live;

/// <summary>Which tags may charge while the billing system cannot be asked.</summary>
internal enum OfflineTags
{
    /// <summary>Those that it last accepted, and those in <c>id_tags</c> that it has not refused.</summary>
    Known,
    All,
    None,
}

/// <summary>The keys of an <c>ocpp</c> mapping that say how a charger is relayed to a billing system.</summary>
internal sealed record UpstreamSettings
{
    public static readonly IReadOnlyList<string> Keys =
    [
        "upstream", .. SecretKeys.Of("upstream_password"), "upstream_password_hex", "upstream_ca_file", "upstream_cert_file",
        "upstream_key_file", "upstream_wait_s", "upstream_backlog", "offline_tags",
    ];

    /// <summary>Without the charger's id; null for a charger that is not relayed.</summary>
    public Uri? Url { get; init; }

    public Secret? Password { get; init; }

    /// <summary>Whether the password is the hex digits of the bytes to send, as the AuthorizationKey of OCPP 1.6 is.</summary>
    public bool PasswordIsHex { get; init; }

    public UpstreamTls Tls { get; init; } = new();

    /// <summary>How long a charger waits for the billing system's answer, before the service gives its own.</summary>
    public TimeSpan Wait { get; init; } = TimeSpan.FromSeconds(8);

    /// <summary>How many messages of one charger are kept before its periodic meter values are dropped.</summary>
    public int Backlog { get; init; } = 10_000;

    public OfflineTags OfflineTags { get; init; }

    /// <summary>The address for people to read. A query is left out, since it may hold a key.</summary>
    public string Name => Url?.GetLeftPart(UriPartial.Path).TrimEnd('/') ?? "";

    /// <summary>Equal for two settings if a connection made under one can stay under the other.</summary>
    public (Uri?, string?, bool, UpstreamTls) Access => (Url, Url is null ? null : Password?.Reveal(), PasswordIsHex, Tls);

    public Uri UrlOf(string chargerId) => new($"{Name}/{Uri.EscapeDataString(chargerId)}{Url!.Query}");

    public UpstreamSettings OverriddenBy(YamlSection ocpp)
    {
        Uri? url = ocpp.Optional("upstream") is { } text ? ReadUrl(text) : Url;

        // One billing system must not be shown the credentials that are meant for another.
        UpstreamSettings inherited = Url is null || url?.Authority == Url.Authority ? this : new UpstreamSettings();
        string? certificate = ocpp.Optional("upstream_cert_file")?.FilePath();
        return new UpstreamSettings
        {
            Url = url,
            Password = SecretKeys.Read(ocpp, "upstream_password") ?? inherited.Password,
            PasswordIsHex = ocpp.Optional("upstream_password_hex")?.Boolean() ?? inherited.PasswordIsHex,
            Tls = new UpstreamTls(
                ocpp.Optional("upstream_ca_file")?.FilePath() ?? inherited.Tls.AuthorityPath,
                certificate ?? inherited.Tls.CertificatePath,
                ocpp.Optional("upstream_key_file")?.FilePath() ?? certificate ?? inherited.Tls.KeyPath),
            Wait = ocpp.Optional("upstream_wait_s") is { } wait ? TimeSpan.FromSeconds(wait.Between(1, 25)) : Wait,
            Backlog = ocpp.Optional("upstream_backlog")?.Integer(1, 1_000_000) ?? Backlog,
            OfflineTags = ocpp.Optional("offline_tags")
                ?.Choice(("known", OfflineTags.Known), ("all", OfflineTags.All), ("none", OfflineTags.None)) ?? OfflineTags,
        };
    }

    /// <summary>What is wrong with these as the settings of a charger; null if nothing is.</summary>
    public string? MistakeFor(string chargerId) => this switch
    {
        { Url: null } => null,
        { Url.Scheme: "ws" } when Tls != new UpstreamTls() => "Its certificate files are for TLS, so 'upstream' must start with wss://.",
        { Tls: { CertificatePath: null, KeyPath: not null } } => "'upstream_key_file' needs an 'upstream_cert_file'.",
        { Password: not null } when chargerId.Contains(':', StringComparison.Ordinal) =>
            "The id of a charger with an 'upstream_password' is its HTTP Basic user name, so it cannot hold a colon.",
        _ => null,
    };

    // The text is never quoted, since people put passwords in URLs.
    private static Uri? ReadUrl(YamlValue value) =>
        value.Text().Equals("none", StringComparison.OrdinalIgnoreCase) ? null
        : Uri.TryCreate(value.Text(), UriKind.Absolute, out Uri? url) && !value.Text().Any(char.IsWhiteSpace)
            && url is { Scheme: "ws" or "wss", Host: not "", UserInfo: "", Fragment: "" } ? url
        : throw value.Error(
            "'upstream' must be wss://HOST/PATH or ws://HOST/PATH, without the charger's id, or 'none'. " +
            "Give a password as 'upstream_password'.");
}

/// <summary>PEM files: the authorities to trust instead of the system's, and a client certificate with its key.</summary>
internal sealed record UpstreamTls(string? AuthorityPath = null, string? CertificatePath = null, string? KeyPath = null);
