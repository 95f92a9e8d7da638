using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;
using Akka.Remote.Transport.DotNetty;

namespace EvAgents.FeederCoordinator.Clustering;

/// <summary>Mutual TLS between members. Whoever has a certificate from the cluster's own authority is let in, and nobody else.</summary>
/// <param name="own">This member's certificate, with its key.</param>
/// <param name="authorities">The cluster's authority; several while it is being replaced.</param>
internal sealed class MemberTls(X509Certificate2 own, X509Certificate2Collection authorities)
{
    private readonly ConcurrentDictionary<string, bool> _distrusted = new();

    public DotNettySslSetup Setup =>
        new(own, suppressValidation: false, requireMutualAuthentication: true, (certificate, _, peer, _, _) => Accept(certificate, peer));

    /// <summary>Why a certificate is not a member's; null if it is.</summary>
    public string? FaultOf(X509Certificate2 certificate)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        (chain.ChainPolicy.RevocationMode, chain.ChainPolicy.DisableCertificateDownloads) = (X509RevocationMode.NoCheck, true);
        return chain.Build(certificate) ? null
            : chain.ChainStatus.All(fault => fault.Status == X509ChainStatusFlags.NotTimeValid) ? "it has expired, or is not valid yet"
            : "the authority did not sign it";
    }

    /// <summary>Whether the process last reached at a member's address showed a certificate that is not a member's.</summary>
    public bool Distrusts(string member) => _distrusted.GetValueOrDefault(member);

    private bool Accept(X509Certificate2? certificate, string peer)
    {
        bool trusted = certificate is not null && FaultOf(certificate) is null;

        // Only a peer that was dialled has an Akka address. Callers are countless, and are not noted.
        if (peer.Split('@') is [_, var member])
        {
            _distrusted[member] = !trusted;
        }

        return trusted;
    }
}
