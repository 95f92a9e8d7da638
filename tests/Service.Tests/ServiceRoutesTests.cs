using System.Text.Json.Nodes;
using EvAgents.Scenarios;
using EvAgents.TestSupport;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;

namespace EvAgents.Service.Tests;

public sealed class ServiceRoutesTests
{
    [Fact]
    public async Task The_openapi_document_lists_exactly_the_routes_of_the_api()
    {
        using var scratch = new ScratchFolder();
        Scenario scenario = ScenarioFile.Load(Path.Combine(Outside.RepositoryRoot, "examples", "chargers.yaml"));
        var setup = new ServiceSetup { Scenario = scenario, Control = new(), Service = new(), Urls = [], DataFolder = scratch.Path };
        await using WebApplication app = ServiceHost.Build(setup, services => SoleMember.Add(services, setup));
        ServiceRoutes.Map(app);

        IEnumerable<string> served = ((IEndpointRouteBuilder)app).DataSources.SelectMany(source => source.Endpoints).OfType<RouteEndpoint>()
            .Select(route => $"{route.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods[0] ?? "GET"} {route.RoutePattern.RawText}");
        IEnumerable<string> documented = JsonNode.Parse(ServiceRoutes.OpenApiJson)!["paths"]!.AsObject()
            .SelectMany(path => path.Value!.AsObject().Select(operation => $"{operation.Key.ToUpperInvariant()} {path.Key}"));
        Assert.Subset(served.ToHashSet(), documented.ToHashSet());
        Assert.Subset(documented.ToHashSet(), served.Where(route => route.Contains(" /api/", StringComparison.Ordinal)).ToHashSet());
    }
}
