using EvAgents.Model;
using EvAgents.Scenarios.Live;

namespace EvAgents.Service.Tests;

/// <summary>These only decide. Nothing here opens a socket.</summary>
public sealed class ExposureTests
{
    private const string Token = "an-operator-token";
    private const string Key = "a-secret-of-one-charger";

    [Theory]
    [InlineData("http://127.0.0.1:8080")]
    [InlineData("http://127.8.8.8:8080/")]
    [InlineData("HTTP://LocalHost:8080; http://[::1]:0")]
    public void Loopback_needs_no_credentials(string urls) => Assert.Empty(Check(urls, null, null));

    [Theory]
    [InlineData("http://0.0.0.0:8080")]
    [InlineData("http://0:8080")]
    [InlineData("http://*:8080")]
    [InlineData("http://+:8080")]
    [InlineData("https://[::]:8080")]
    [InlineData("http://127.0.0.1:8080;http://192.0.2.1:8080")]
    public void Any_other_address_needs_them_all(string urls)
    {
        Assert.Contains("none for the operator, charger 'CP1'", Refusal(urls, null, null));
        Assert.Contains("none for charger 'CP1'", Refusal(urls, Token, null));
        Assert.Contains("none for the operator", Refusal(urls, null, Key));
        Assert.Contains("Lengthen that of charger 'CP1'", Refusal(urls, Token, "short"));
        Assert.Equal(urls.StartsWith("https", StringComparison.Ordinal) ? 0 : 1, Check(urls, Token, Key).Count);
    }

    [Fact]
    public void A_half_protected_service_on_loopback_says_so() =>
        Assert.Contains("charger 'CP1'", Assert.Single(Check("http://localhost:1", Token, null)));

    [Fact]
    public void A_shared_secret_is_refused_without_being_shown() => Assert.Equal(
        "One secret is used for the operator, charger 'CP1'. Give each its own.", Refusal("http://localhost:1", Key, Key));

    [Theory]
    [InlineData("")]
    [InlineData("8080")]
    [InlineData("localhost:8080")]
    [InlineData("ws://127.0.0.1:8080")]
    [InlineData("http://127.0.0.1:80800")]
    [InlineData("http://127.0.0.1:8080/ocpp")]
    [InlineData("http://localhost.example:8080")]
    public void A_url_that_is_not_an_address_is_refused(string urls) => Assert.StartsWith("--urls", Refusal(urls, Token, Key));

    private static string Refusal(string urls, string? token, string? key) =>
        Assert.Throws<InvalidInputException>(() => Check(urls, token, key)).Message;

    private static List<string> Check(string urls, string? token, string? key) => Exposure.Check(
        ListenUrl.ParseAll(urls),
        token is null ? null : new Secret(token),
        [new ChargerAccess("CP1", Secret: key is null ? null : new Secret(key)), new ChargerAccess("M", Protocol: ChargerProtocol.Mqtt)]);
}
