using System.Net.Http.Json;
using System.Text.Json;

namespace EvAgents.Live.Tests.Service;

/// <summary>A connector that polls over HTTP, and draws all that it is granted.</summary>
internal sealed class HttpCharger(HttpClient http, string id)
{
    private long? _appliedGrant;

    public double PowerKw { get; private set; }

    public async Task<JsonElement> ReportAsync(bool plugged = true, double? meterKwh = null)
    {
        var report = new { plugged, power_kw = plugged ? PowerKw : 0, applied_grant = _appliedGrant, meter_kwh = meterKwh };
        using HttpResponseMessage response = await http.PostAsJsonAsync($"/api/v1/chargers/{Uri.EscapeDataString(id)}/telemetry", report);
        Assert.True(response.IsSuccessStatusCode, await response.Content.ReadAsStringAsync());
        JsonElement answer = await response.Content.ReadFromJsonAsync<JsonElement>();
        if (answer.TryGetProperty("grant", out JsonElement grant))
        {
            (_appliedGrant, PowerKw) = (grant.GetInt64(), answer.GetProperty("limit_kw").GetDouble());
        }

        return answer;
    }

    /// <summary>Polls until the limit is above 0.</summary>
    public Task ChargeAsync() => TestSupport.Poll.UntilAsync(
        async () => (await ReportAsync()).GetProperty("limit_kw").GetDouble() > 0, () => $"a grant for {id}");
}
