using EvAgents.Control.Sharing;
using EvAgents.Model.Allocation;

namespace EvAgents.Control.Orders;

/// <summary>
/// An outside limit as a solve sees it. It adds one price to all the cars under it, so it comes to the same as capping each at one
/// level times its pull. The agents find what the feeder allows, the level is found from that, and they solve again for the other cars.
/// </summary>
/// <param name="Bus">Where the limit is.</param>
/// <param name="RoomKw">What the connectors that take no part leave of it.</param>
/// <param name="Cars">Those that share it. The pull is the car's whole weight to the power of 1 / alpha.</param>
internal sealed record CapShare(string Bus, double RoomKw, (int Connector, double Pull)[] Cars)
{
    private const int MostSolves = 4;
    private const double Tolerance = 1.001;

    public static CapShare[] For(ChargingCaps caps, ChargingNetwork network, IReadOnlyList<LiveConnector> connectors, Claim[] claims)
    {
        double[] fixedKw = caps.UsageKw([.. connectors.Select(connector => connector.Sharing ? 0 : connector.ReservedKw)]);
        double Pull(int connector) => Math.Pow(
            claims[connector].Weight * network.BusWeight(network.Feeder.IndexOf(connectors[connector].Charger.Bus)),
            1 / network.Settings.Alpha);
        return
        [
            .. caps.Limits.Select((limit, cap) => new CapShare(
                limit.Bus,
                Math.Max(0, limit.LimitKw - fixedKw[cap]),
                [.. caps.ConnectorsUnder(cap).Where(car => claims[car].MaxKw > 0).Select(car => (car, Pull(car)))])),
        ];
    }

    /// <summary>Solves a problem with its caps, given a way to solve one without.</summary>
    public static FairShares Solve(SharingProblem problem, Func<SharingProblem, FairShares> solve)
    {
        FairShares shares = solve(problem);
        Claim[] claims = [.. problem.Claims];
        Dictionary<int, string> cappedAt = [];
        bool TrimAll() => problem.Caps.Aggregate(false, (trimmed, cap) => cap.Trim(shares.RatesKw, claims, cappedAt) || trimmed);
        for (int solves = 1; TrimAll() && solves < MostSolves; solves++)
        {
            shares = solve(problem with { Claims = [.. claims] });
        }

        return shares with
        {
            Problem = problem,
            CappedAt = cappedAt.Where(car => Tolerance * shares.RatesKw[car.Key] >= claims[car.Key].MaxKw).ToDictionary(),
        };
    }

    // Returns whether the rates were too high.
    private bool Trim(double[] ratesKw, Claim[] claims, Dictionary<int, string> cappedAt)
    {
        if (Cars.Sum(car => ratesKw[car.Connector]) <= Tolerance * RoomKw)
        {
            return false;
        }

        double level = Level(ratesKw);
        foreach ((int connector, double pull) in Cars.Where(car => level * car.Pull < claims[car.Connector].MaxKw))
        {
            claims[connector] = claims[connector] with { MaxKw = level * pull };
            ratesKw[connector] = Math.Min(ratesKw[connector], level * pull);
            cappedAt[connector] = Bus;
        }

        return true;
    }

    // Water-filling: cars that have less than the level anyway leave the rest to the others.
    private double Level(double[] ratesKw)
    {
        (double leftKw, double pulls, double level) = (RoomKw, Cars.Sum(car => car.Pull), 0);
        foreach ((int connector, double pull) in Cars.Where(car => car.Pull > 0).OrderBy(car => ratesKw[car.Connector] / car.Pull))
        {
            level = leftKw / Math.Max(pulls, pull);
            if (ratesKw[connector] >= level * pull)
            {
                break;
            }

            leftKw -= ratesKw[connector];
            pulls -= pull;
        }

        return level;
    }
}
