using System.Text;
using EvAgents.Reports;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace EvAgents.Service.Dashboard;

/// <summary>The page at <c>/</c>, and what it fetches. Only the page uses the routes under <c>/dashboard</c>, so they may change.</summary>
internal static class DashboardRoutes
{
    private static readonly EmbeddedFolder Files = new(typeof(DashboardRoutes).Assembly, "Dashboard");
    private const string Page = "index.html";

    // Trusted types make the browser refuse to parse any string as markup, so a user's text cannot become any.
    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; " +
        "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    public static IServiceCollection AddDashboard(this IServiceCollection services) => services
        .AddSingleton<FeederDiagram>()
        .AddSingleton<RecentPast>()
        .AddHostedService<Recorder>();

    public static void Map(IServiceProvider services, RouteGroupBuilder anyone, RouteGroupBuilder operators)
    {
        foreach (string name in Files.Names)
        {
            byte[] content = Encoding.UTF8.GetBytes(Files.ReadText(name));
            anyone.MapGet(name == Page ? "/" : $"/dashboard/{name}", (HttpResponse response) =>
            {
                response.Headers.ContentSecurityPolicy = ContentPolicy;
                return Results.Bytes(content, $"{MediaTypeOf(name)}; charset=utf-8");
            });
        }

        FeederDiagram diagram = services.GetRequiredService<FeederDiagram>();
        var frames = ActivatorUtilities.CreateInstance<Frames>(services);
        var traffic = ActivatorUtilities.CreateInstance<TrafficHandlers>(services);
        operators.MapGet("/dashboard/diagram", () => Results.Bytes(diagram.Json, "application/json"));
        operators.MapGet("/dashboard/frame", ([AsParameters] ConnectorQuery connectors, long since = 0, long minute = 0) =>
            Results.Json(frames.Build(connectors, since, minute), ServiceStatus.Json));
        operators.MapPost("/dashboard/traffic", traffic.SteerAsync);
        operators.MapPost("/dashboard/burst", traffic.BurstAsync);
    }

    private static string MediaTypeOf(string name) => Path.GetExtension(name) switch
    {
        ".html" => "text/html",
        ".js" => "text/javascript",
        ".css" => "text/css",
        ".svg" => "image/svg+xml",
        _ => "text/plain",
    };
}
