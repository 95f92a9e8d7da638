namespace EvAgents.Control.Grants;

/// <summary>A limit for the car that is plugged in now. It can only fall, and the charger enforces both parts by itself.</summary>
/// <param name="Id">Rises with each grant to a connector, also across restarts. Below 2^53, so that it is exact in JSON.</param>
/// <param name="LimitKw">The limit until <paramref name="ExpiresAt"/>.</param>
/// <param name="ExpiresAt">When the limit falls.</param>
/// <param name="ThenKw">The limit from then on, for good. Never above <paramref name="LimitKw"/>.</param>
internal sealed record Grant(long Id, double LimitKw, DateTimeOffset ExpiresAt, double ThenKw)
{
    /// <summary>The id of an answer that only repeats the start level, which needs no coordinator.</summary>
    public const long StartLevelId = 0;

    public double LimitAt(DateTimeOffset time) => time < ExpiresAt ? LimitKw : ThenKw;

    public Grant Times(double factor) => this with { LimitKw = factor * LimitKw, ThenKw = factor * ThenKw };

    /// <summary>The time left until the limit falls; never negative.</summary>
    public TimeSpan ValidFor(DateTimeOffset now) => now < ExpiresAt ? ExpiresAt - now : TimeSpan.Zero;
}
