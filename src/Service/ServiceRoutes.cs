using EvAgents.Chargers.Access;
using EvAgents.Chargers.Ocpp.Hosting;
using EvAgents.Model;
using EvAgents.Reports;
using EvAgents.Service.Dashboard;
using EvAgents.Service.Metering;
using EvAgents.Service.Operating;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace EvAgents.Service;

/// <summary>Every route, by who may use it. A handler refuses bad input by throwing <see cref="InvalidInputException"/>.</summary>
internal static class ServiceRoutes
{
    public static string OpenApiJson => new EmbeddedFolder(typeof(ServiceRoutes).Assembly, "Service").ReadText("openapi.json");

    public static void Map(WebApplication app)
    {
        Authenticator authenticator = app.Services.GetRequiredService<Authenticator>();
        ServiceStatus status = app.Services.GetRequiredService<ServiceStatus>();
        RefusalLog refusals = app.Services.GetRequiredService<RefusalLog>();
        var api = ActivatorUtilities.CreateInstance<ApiHandlers>(app.Services);
        ActivatorUtilities.CreateInstance<ServiceMetrics>(app.Services).Publish();

        app.Use((context, next) => AnswerAsync(context, next, refusals));
        app.UseWebSockets();

        // A group's check wraps the whole endpoint, so it runs before anything reads the body.
        RouteGroupBuilder anyone = Guarded(app, authenticator.CheckAnyone);
        anyone.MapGet("/healthz", () =>
            status.HealthProblem is { } problem ? new Refusal(StatusCodes.Status503ServiceUnavailable, problem) : Results.Text("ok\n"));
        anyone.MapGet("/readyz", () => status.IsReady ? Results.Text("ready\n") : ApiHandlers.NotReady);
        anyone.MapGet("/api/v1/openapi.json", () => Results.Text(OpenApiJson, "application/json"));

        RouteGroupBuilder operators = Guarded(app, authenticator.CheckOperator);
        operators.MapPrometheusScrapingEndpoint("/metrics");
        operators.MapGet("/api/v1/state", api.State);
        operators.MapPut("/api/v1/buses/{id}/load", api.PutLoadAsync);
        operators.MapPut("/api/v1/meters/{id}/reading", ActivatorUtilities.CreateInstance<PushedReadings>(app.Services).PutAsync);
        operators.MapGet("/api/v1/energy", ActivatorUtilities.CreateInstance<EnergyHandler>(app.Services).Get);
        OrderHandlers orders = app.Services.GetRequiredService<OrderHandlers>();
        operators.MapPut("/api/v1/buses/{id}/limit", orders.PutLimitAsync);
        operators.MapDelete("/api/v1/buses/{id}/limit", orders.DeleteLimit);
        operators.MapPatch("/api/v1/chargers/{id}/connectors/{number}", orders.PatchConnectorAsync);
        Reloader reloader = app.Services.GetRequiredService<Reloader>();
        operators.MapPost("/api/v1/reload", () => reloader.ReloadAsync("request"));
        DashboardRoutes.Map(app.Services, anyone, operators);

        // These check the secret of the charger that they name.
        app.MapPost("/api/v1/chargers/{id}/telemetry", api.PostTelemetryAsync);
        app.MapOcpp();
    }

    private static RouteGroupBuilder Guarded(WebApplication app, Func<HttpRequest, Refusal?> check)
    {
        RouteGroupBuilder group = app.MapGroup("");
        ((IEndpointConventionBuilder)group).Finally(endpoint =>
        {
            RequestDelegate handle = endpoint.RequestDelegate!;
            endpoint.RequestDelegate = context => check(context.Request)?.ExecuteAsync(context) ?? handle(context);
        });
        return group;
    }

    /// <summary>Runs a request, and sees to it that whatever is refused is answered with the reason, and logged.</summary>
    private static async Task AnswerAsync(HttpContext context, RequestDelegate next, RefusalLog refusals)
    {
        context.Response.Headers.XContentTypeOptions = "nosniff";
        context.Response.Headers.CacheControl = "no-store";
        Refusal? refusal;
        try
        {
            await next(context);
            refusal = context.Response.StatusCode switch
            {
                StatusCodes.Status404NotFound => new Refusal(StatusCodes.Status404NotFound, "No such route. See /api/v1/openapi.json."),
                StatusCodes.Status405MethodNotAllowed =>
                    new Refusal(StatusCodes.Status405MethodNotAllowed, $"Use {context.Response.Headers.Allow}."),
                _ => null,
            };
        }
        catch (InvalidInputException error)
        {
            refusal = new Refusal(StatusCodes.Status400BadRequest, error.Message);
        }
        catch (BadHttpRequestException error)
        {
            refusal = error.StatusCode == Refusal.TooLarge.Status ? Refusal.TooLarge : new Refusal(error.StatusCode, error.Message);
        }

        if (refusal is not null && !context.Response.HasStarted)
        {
            await refusal.ExecuteAsync(context);
        }

        if (context.Features.Get<Refusal>() is { Status: < StatusCodes.Status500InternalServerError } sent)
        {
            refusals.Note("http", context.Request.Path.Value ?? "", sent.Reason);
        }
    }
}
