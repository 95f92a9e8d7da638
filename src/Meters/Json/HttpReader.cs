using System.Net;
using EvAgents.Scenarios.Meters;

namespace EvAgents.Meters.Json;

/// <summary>Fetches a meter's JSON from its own address alone: through no proxy, and after no redirect.</summary>
internal sealed class HttpReader(HttpSource source, TimeSpan timeout, TimeProvider clock) : IMeterReader
{
    private const int LongestAnswerKb = 256;

    private readonly string? _token = source.Token?.Reveal();

    private readonly HttpClient _http = new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseProxy = false,
        UseCookies = false,
        PreAuthenticate = true,
        Credentials = source.Username is null ? null : new NetworkCredential(source.Username, source.Password?.Reveal()),
    })
    {
        Timeout = timeout,
        MaxResponseContentBufferSize = LongestAnswerKb * 1024,
    };

    public async Task<MeterValues> ReadAsync(CancellationToken stop)
    {
        DateTimeOffset at = clock.GetUtcNow();
        using var request = new HttpRequestMessage(HttpMethod.Get, source.Url);
        request.Headers.Authorization = _token is null ? null : new("Bearer", _token);
        try
        {
            using HttpResponseMessage answer = await _http.SendAsync(request, stop);
            return answer.IsSuccessStatusCode
                ? new MeterValues(at, MeterJson.Read(await answer.Content.ReadAsByteArrayAsync(stop), source.Map.Points, source.Map))
                : throw new MeterException($"It answered with HTTP status {(int)answer.StatusCode}. {Remedy((int)answer.StatusCode)}");
        }
        catch (HttpRequestException error)
        {
            throw error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded
                ? new MeterException($"Its answer is larger than {LongestAnswerKb} kB, the limit. Check its 'url'.", error)
                : MeterException.Unreachable(error, "its 'url' and the network");
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            throw MeterException.NoAnswer(timeout, "its 'url' and the network");
        }
    }

    public void Dispose() => _http.Dispose();

    private static string Remedy(int status) => status switch
    {
        >= 300 and < 400 => "Redirects are not followed: give the final address as its 'url'.",
        401 or 403 => "Check its 'username' and 'password', or its 'token', and that its local API is switched on.",
        404 => "Check its 'url' and 'model'.",
        _ => "See its own status page.",
    };
}
