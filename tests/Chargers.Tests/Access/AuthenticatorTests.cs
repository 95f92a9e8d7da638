using System.Text;
using EvAgents.Chargers.Access;
using EvAgents.Scenarios.Live;
using Microsoft.AspNetCore.Http;

namespace EvAgents.Chargers.Tests.Access;

public sealed class AuthenticatorTests
{
    private const string HexKey = "003aff3a000102030405060708090a0b0c0d0e0f";

    private static readonly Authenticator Guarded = new(
        [
            new ChargerAccess("CP1", Secret: new Secret("first:sécret")), new ChargerAccess("CP2", Secret: new Secret("second")),
            new ChargerAccess("HEX", Secret: new Secret(HexKey)), new ChargerAccess("M", Protocol: ChargerProtocol.Mqtt),
        ],
        new Secret("operator"));

    [Theory]
    [InlineData("CP1", "CP1:first:sécret", null)]
    [InlineData("CP1", "CP1:first", 401)]
    [InlineData("CP1", "CP1:", 401)]
    [InlineData("CP1", "CP1", 401)]
    [InlineData("CP1", "CP2:second", 401)]
    [InlineData("CP1", "CP1:second", 401)]
    [InlineData("CP1", "CP2:first:sécret", 401)]
    [InlineData("CP1", "CP1:operator", 401)]
    [InlineData("cp1", "cp1:first:sécret", 404)]
    [InlineData("M", "M:", 403)]
    public void A_secret_is_good_for_its_own_charger_alone(string charger, string userAndPassword, int? status) =>
        Assert.Equal(status, ChargerStatus(charger, Basic(Encoding.UTF8.GetBytes(userAndPassword))));

    [Theory]
    [InlineData("Bearer second", null)]
    [InlineData("bearer second", null)]
    [InlineData("Bearer operator", 401)]
    [InlineData("Bearer", 401)]
    [InlineData("Basic !!!", 401)]
    [InlineData("Digest second", 401)]
    [InlineData("", 401)]
    public void A_charger_may_send_its_secret_as_a_token(string header, int? status) => Assert.Equal(status, ChargerStatus("CP2", header));

    [Fact]
    public void An_authorization_key_may_come_as_bytes_or_as_hex_digits()
    {
        Assert.Null(ChargerStatus("HEX", Basic([.. "HEX:"u8, .. Convert.FromHexString(HexKey)])));
        Assert.Null(ChargerStatus("HEX", Basic(Encoding.ASCII.GetBytes($"HEX:{HexKey}"))));
        Assert.Null(ChargerStatus("HEX", Basic(Encoding.ASCII.GetBytes($"HEX:{HexKey.ToUpperInvariant()}"))));
        Assert.Equal(401, ChargerStatus("HEX", Basic([.. "HEX:"u8, .. Convert.FromHexString(HexKey[..^2])])));
    }

    [Theory]
    [InlineData("Bearer operator", null)]
    [InlineData("Bearer second", 401)]
    [InlineData("Bearer operator2", 401)]
    [InlineData("", 401)]
    public void Only_the_token_makes_an_operator(string header, int? status) =>
        Assert.Equal(status, Guarded.CheckOperator(Request("Authorization", header))?.Status);

    [Theory]
    [InlineData("Host", "localhost:8080", null)]
    [InlineData("Host", "[::1]:8080", null)]
    [InlineData("Host", "rebound.example:8080", 403)]
    [InlineData("Host", "127.0.0.1.example", 403)]
    [InlineData("Origin", "http://127.0.0.1:8080", null)]
    [InlineData("Origin", "http://127.0.0.1:3000", 403)]
    [InlineData("Origin", "https://other.example", 403)]
    [InlineData("Origin", "null", 403)]
    [InlineData("X-Forwarded-For", "192.0.2.1", 403)]
    public void An_open_service_answers_only_this_machine_and_its_own_pages(string header, string value, int? status)
    {
        var open = new Authenticator([new ChargerAccess("CP1")], null);
        Assert.Equal(status, open.CheckOperator(Request(header, value))?.Status);
        Assert.Equal(status, open.CheckCharger(Request(header, value), "CP1", ChargerProtocol.Ocpp)?.Status);
    }

    private static string Basic(byte[] bytes) => $"Basic {Convert.ToBase64String(bytes)}";

    private static int? ChargerStatus(string charger, string header) =>
        Guarded.CheckCharger(Request("Authorization", header), charger, ChargerProtocol.Ocpp)?.Status;

    private static HttpRequest Request(string header, string value)
    {
        HttpRequest request = new DefaultHttpContext().Request;
        (request.Scheme, request.Host) = ("http", new HostString("127.0.0.1:8080"));
        request.Headers[header] = value;
        return request;
    }
}
