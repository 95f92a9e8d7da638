using Microsoft.AspNetCore.Http;

namespace EvAgents.Chargers.Access;

/// <summary>A request that is turned down, sent as an RFC 9457 problem. The reason never holds a secret.</summary>
internal sealed record Refusal(int Status, string Reason) : IResult
{
    public static Refusal TooFast { get; } = new(
        StatusCodes.Status429TooManyRequests,
        $"A charger may send {ServiceLimits.MessagesPerSecond} messages a second for each connector, " +
        $"and keep {ServiceLimits.SocketsPerCharger} WebSockets open.");

    public static Refusal TooLarge { get; } =
        new(StatusCodes.Status413PayloadTooLarge, $"A message may have at most {ServiceLimits.MaxBodyBytes} bytes.");

    /// <summary>The value of WWW-Authenticate. Some chargers send their password only once they are challenged.</summary>
    public string? Challenge { get; init; }

    public Task ExecuteAsync(HttpContext httpContext)
    {
        // For the host, which logs what was refused.
        httpContext.Features.Set(this);
        if (Challenge is not null)
        {
            httpContext.Response.Headers.WWWAuthenticate = Challenge;
        }

        if (Status == StatusCodes.Status429TooManyRequests)
        {
            httpContext.Response.Headers.RetryAfter = "1";
        }

        return Results.Problem(Reason, statusCode: Status).ExecuteAsync(httpContext);
    }
}
