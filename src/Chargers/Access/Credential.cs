using System.Buffers;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Access;

/// <summary>What an Authorization header presents: a Basic user and password, or a Bearer token, which has no user.</summary>
internal sealed class Credential
{
    private readonly byte[] _password;

    private Credential(string? user, byte[] password)
    {
        User = user;
        _password = password;
    }

    public string? User { get; }

    public static Credential? Parse(string? authorization)
    {
        if (!AuthenticationHeaderValue.TryParse(authorization, out AuthenticationHeaderValue? header) || header.Parameter is null)
        {
            return null;
        }

        if (header.Scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase))
        {
            return new Credential(null, Encoding.UTF8.GetBytes(header.Parameter));
        }

        var bytes = new byte[header.Parameter.Length];
        if (!header.Scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase) ||
            !Convert.TryFromBase64String(header.Parameter, bytes, out int length))
        {
            return null;
        }

        // A binary password can hold colons of its own, and need not be valid UTF-8.
        int colon = Array.IndexOf(bytes, (byte)':', 0, length);
        return colon < 0 ? null : new Credential(Encoding.UTF8.GetString(bytes, 0, colon), bytes[(colon + 1)..length]);
    }

    public bool Is(Secret secret) => PasswordIs(Encoding.UTF8.GetBytes(secret.Reveal()));

    /// <summary>OCPP 1.6 configures its key as hex digits. Some chargers send those, in either case, and others the bytes.</summary>
    public bool IsHexKey(Secret secret)
    {
        var key = new byte[secret.Reveal().Length / 2];
        return Convert.FromHexString(secret.Reveal(), key, out _, out _) == OperationStatus.Done &&
            (PasswordIs(key) |
             PasswordIs(Encoding.ASCII.GetBytes(Convert.ToHexString(key))) |
             PasswordIs(Encoding.ASCII.GetBytes(Convert.ToHexStringLower(key))));
    }

    // Hashing first keeps the secret's length out of the timing too.
    private bool PasswordIs(byte[] expected) =>
        CryptographicOperations.FixedTimeEquals(SHA256.HashData(_password), SHA256.HashData(expected));
}
