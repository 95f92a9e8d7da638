using System.Text.Json.Nodes;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Service;
using EvAgents.TestSupport;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;

namespace EvAgents.Cli.Tests.Commands.Serving;

/// <summary>What <c>run</c> does before it listens.</summary>
public sealed class RunCommandTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    [Theory]
    [InlineData("--urls http://0.0.0.0:0", "needs credentials")]
    [InlineData("--urls nonsense", "--urls needs")]
    [InlineData("--urls https://127.0.0.1:0", "needs --https-cert")]
    [InlineData("--urls https://127.0.0.1:0 --https-cert missing.pem", "missing.pem")]
    [InlineData("--https-key key.pem", "need an https URL")]
    [InlineData("--speed 10", "needs --simulate")]
    [InlineData("--simulate", "arrivals_per_hour")]
    [InlineData("--id-series 100", "from 0 to 99")]
    [InlineData("--observe", "journal")]
    public async Task A_set_up_that_cannot_work_is_refused(string options, string cause)
    {
        // With a file for its data folder the service cannot get as far as listening, even if the check under test were broken.
        string[] arguments = ["run", CommandRun.Example("chargers.yaml"), "--data", _scratch.Write("file", ""), .. options.Split(' ')];
        (await CommandRun.RunAsync(arguments)).WasRefused(cause);
    }

    [Fact]
    public async Task A_key_that_is_not_the_certificates_is_named()
    {
        TestCertificate one = new(_scratch, "one"), other = new(_scratch, "other");
        CommandRun run = await CommandRun.RunAsync(
            "run", CommandRun.Example("chargers.yaml"), "--data", _scratch.Write("file", ""), "--urls", "https://127.0.0.1:0",
            "--https-cert", one.CertificatePath, "--https-key", other.KeyPath);
        run.WasRefused(other.KeyPath);
    }

    [Fact]
    public async Task The_openapi_document_lists_exactly_the_routes_of_the_api()
    {
        Scenario scenario = ScenarioFile.Load(CommandRun.Example("chargers.yaml"));
        var setup = new ServiceSetup { Scenario = scenario, Control = new(), Service = new(), Urls = [], DataFolder = _scratch.Path };
        await using WebApplication app = ServiceHost.Build(setup, services => SoleMember.Add(services, setup));
        ServiceRoutes.Map(app);

        IEnumerable<string> served = ((IEndpointRouteBuilder)app).DataSources.SelectMany(source => source.Endpoints).OfType<RouteEndpoint>()
            .Select(route => $"{route.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods[0] ?? "GET"} {route.RoutePattern.RawText}");
        IEnumerable<string> documented = JsonNode.Parse(ServiceRoutes.OpenApiJson)!["paths"]!.AsObject()
            .SelectMany(path => path.Value!.AsObject().Select(operation => $"{operation.Key.ToUpperInvariant()} {path.Key}"));
        Assert.Subset(served.ToHashSet(), documented.ToHashSet());
        Assert.Subset(documented.ToHashSet(), served.Where(route => route.Contains(" /api/", StringComparison.Ordinal)).ToHashSet());
    }

    public void Dispose() => _scratch.Dispose();
}
