using EvAgents.Chargers.Access;
using EvAgents.Model;
using EvAgents.Service.Cluster;
using EvAgents.TestSupport;

namespace EvAgents.Service.Tests.Cluster;

public sealed class CertificateFolderTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_certificate_from_another_authority_or_past_its_end_is_not_a_members()
    {
        using var ours = new CertificateAuthority(_folder.PathOf("ours"), TimeProvider.System);
        using var old = new CertificateAuthority(_folder.PathOf("old"), new ElevenYearsAgo());
        ours.Issue("member", _folder.PathOf("member"));
        old.Issue("expired", _folder.PathOf("expired"));

        string? fault = CertificateFolder.Load(_folder.PathOf("member")).FaultOf(PemFile.Certificates(_folder.PathOf("old/ca.crt"))[0]);
        Exception refusal = Assert.Throws<InvalidInputException>(() => CertificateFolder.Load(_folder.PathOf("expired")));

        Assert.Equal("the authority did not sign it", fault);
        Assert.Contains("it has expired", refusal.Message, StringComparison.Ordinal);
    }

    private sealed class ElevenYearsAgo : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddYears(-11);
    }
}
