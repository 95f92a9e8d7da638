using EvAgents.Scenarios.Live;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Ocpp.Hosting;

/// <summary>Each listed charger's settings by its id, and whether limits are withheld.</summary>
internal sealed record OcppSite(IReadOnlyDictionary<string, OcppSettings> Chargers, bool ObserveOnly);

/// <summary>Adds the OCPP central system to a web host.</summary>
internal static class OcppHosting
{
    public static IServiceCollection AddOcpp(this IServiceCollection services, OcppSite site, string dataFolder) => services
        .AddSingleton(site)
        .AddSingleton(provider => new FormsFile(dataFolder, provider.GetRequiredService<ILogger<FormsFile>>()))
        .AddSingleton<OcppEndpoint>();

    /// <summary>Serves <c>/ocpp/{id}</c>. Call it after <c>UseWebSockets</c>.</summary>
    public static void MapOcpp(this IApplicationBuilder app)
    {
        OcppEndpoint endpoint = app.ApplicationServices.GetRequiredService<OcppEndpoint>();
        app.Use((http, next) => OcppEndpoint.Wants(http) ? endpoint.ServeAsync(http) : next(http));
    }
}
