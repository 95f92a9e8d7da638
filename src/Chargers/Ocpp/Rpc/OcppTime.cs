using System.Globalization;

namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>Timestamps: read leniently, and written in the one form that every charger takes.</summary>
internal static class OcppTime
{
    public static string Format(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    /// <summary>
    /// Null unless the text opens with a year, as ISO 8601 does. A time without a zone is UTC, whatever the server's zone.
    /// </summary>
    public static DateTimeOffset? Parse(string? text) =>
        text is [_, _, _, _, '-', ..]
        && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time)
            ? time.ToUniversalTime()
            : null;
}
