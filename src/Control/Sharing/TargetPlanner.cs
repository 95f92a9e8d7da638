using EvAgents.Control.Limits;
using EvAgents.Control.Takeover;

namespace EvAgents.Control.Sharing;

/// <summary>
/// Turns fair rates into levels that chargers can follow and that fit together. Room is handed out in this order: the minimums,
/// the fair rates in whole amps, and then whatever is left, an amp at a time. Where the minimums do not all fit, cars take turns.
/// </summary>
internal sealed class TargetPlanner(TimeSpan turn)
{
    private const int Crowd = 50;

    // A pause is worse than a little unfairness, so a car gives way to heavier ones only when it is this far short of its minimum.
    private const double GivesWayBelow = 2.0 / 3;

    // Rising in layers shares out room that falls short.
    private static readonly double[] Shares = [.. Enumerable.Range(1, 31).Select(layer => layer / 32.0), 0.98, 0.99, 1];
    private static readonly double[] SpareAmps = [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26];

    private (LimitCheck? Check, double[] ReservedKw, List<Step> Steps, double[] LevelsKw) _last = (null, [], [], []);

    /// <summary>Sets the target of each connector that takes part.</summary>
    /// <param name="connectors">All of them.</param>
    /// <param name="check">Says what fits.</param>
    /// <param name="doubt">What else must fit after a takeover, if anything.</param>
    /// <param name="mayDisplace">
    /// Null as a rule. While running cars are unheard after a takeover, the fair rates rest on too little, so cars keep what they have.
    /// This then says which cars may take their minimum from them.
    /// </param>
    /// <param name="unsettled">Whether cars are coming and going, so that the rates will soon change again.</param>
    /// <param name="now">The coordinator's time.</param>
    public void Plan(
        IReadOnlyList<LiveConnector> connectors,
        LimitCheck check,
        Doubt? doubt,
        Predicate<LiveConnector>? mayDisplace,
        bool unsettled,
        DateTimeOffset now)
    {
        List<LiveConnector> sharing = [.. connectors.Where(one => one.Sharing && (one.FairKw is not null || one.LimitKw(now) > 0))];
        double lightest = sharing.Where(one => one.Weight > 0).Select(one => one.Weight).DefaultIfEmpty().Min();
        List<PlannedCar> all = sharing.ConvertAll(one => new PlannedCar(one, lightest, turn, unsettled && sharing.Count > Crowd, now));
        List<PlannedCar> cars = all.FindAll(car => car.FairKw > 0);

        double[] reservedKw = [.. connectors.Select(connector => connector.ReservedKw)];
        double[] levelsKw = Fill(check, doubt, reservedKw, Queue(cars), mayDisplace);
        foreach (LiveConnector connector in connectors)
        {
            connector.TargetKw = null;
        }

        foreach (PlannedCar car in all)
        {
            // Room that is reserved for it anyway is its to use, but only up to its fair level.
            double kw = car.FairKw > 0 ? levelsKw[car.Index] : 0;
            kw = kw > reservedKw[car.Index] ? kw : Math.Min(kw, Math.Max(car.FairLevelKw, car.Charger.MinKw));
            car.Connector.TargetKw = Math.Max(car.Charger.StartKw, kw);
        }
    }

    private static List<PlannedCar> Queue(List<PlannedCar> cars) =>
    [
        .. cars.OrderBy(car => car.Rank)
            .ThenBy(car => car.TakesTurns && car.Rank < Rank.Idle ? car.Connector.Turns.Served : car.LastTargetKw > 0 ? 0 : 1)
            .ThenByDescending(car => car.Connector.Weight),
    ];

    // In stages. The check may let a step overtake an earlier one of its own stage, but no fair rate may overtake a minimum.
    private static IEnumerable<IEnumerable<Step>> Due(List<PlannedCar> queue, Predicate<LiveConnector>? mayDisplace, double[] shares)
    {
        HashSet<PlannedCar> givingWay = GivingWay(queue);
        if (mayDisplace is not null)
        {
            yield return Minimums(queue.Where(car => car.HeldKw > 0));
            yield return queue.Where(car => mayDisplace(car.Connector) && !givingWay.Contains(car))
                .Select(car => new Step(car.Index, car.FirstLevelKw));
            yield return Layers(queue, shares, (car, share) => car.LevelWithin(share * car.HeldKw));
        }

        List<PlannedCar> steady = queue.FindAll(car => !car.TakesTurns && car.Rank < Rank.Idle);
        yield return Minimums(queue.Where(car => !givingWay.Contains(car)));

        // A car on one phase has more fair amps than its equal on three, but the latter gives way only to heavier cars.
        ILookup<bool, PlannedCar> waits = steady.ToLookup(car => car.Connector.FairKw is not null && givingWay.Any(light =>
            light.Connector.Weight >= car.Connector.Weight && light.Connector.Footprint != car.Connector.Footprint));
        IEnumerable<Step> FairRates(IEnumerable<PlannedCar> cars) => Layers([.. cars], shares, (car, share) => car.ShareOfFairKw(share));
        yield return FairRates(steady.Where(car => car.Connector.FairKw is null))
            .Concat(FairRates(waits[false]))
            .Concat(Minimums(queue.Where(givingWay.Contains)));
        yield return FairRates(waits[true]);
    }

    // Light cars must not take from heavier ones by the size of their minimums. Together they keep about their fair rates.
    private static HashSet<PlannedCar> GivingWay(List<PlannedCar> queue)
    {
        double heaviest = queue.Where(car => !car.TakesTurns).Select(car => car.Connector.Weight).DefaultIfEmpty().Max();
        List<PlannedCar> light = queue.FindAll(car =>
            car.Connector.Weight < heaviest && car.FairKw < GivesWayBelow * car.Charger.MinKw && car.Charger.StartKw == 0);
        double leftKw = light.Sum(car => car.FairKw);
        HashSet<PlannedCar> givingWay = [];
        foreach (PlannedCar car in light)
        {
            leftKw -= car.MinimumKw;
            if (leftKw < 0 && !(car == light[0] && car.Rank <= Rank.Owed))
            {
                givingWay.Add(car);
            }
        }

        return givingWay;
    }

    // Rounding down and pauses leave room. Whoever has a spare amp keeps it, so that it does not wander.
    private static IEnumerable<Step> Spare(List<PlannedCar> cars)
    {
        List<PlannedCar> takers = cars.TrueForAll(car => car.Charger.TakesAnyRate) ? [] : cars.FindAll(car => car.Rank != Rank.Idle);
        double LevelKw(PlannedCar car, double amps) => car.LevelWithin(Math.Max(car.FairLevelKw, car.MinimumKw) + car.Charger.ToKw(amps));
        static double[] UpTo(PlannedCar car, double kw) =>
            car.Charger.TakesAnyRate && car.LastTargetKw < kw ? [car.LastTargetKw, kw] : [kw];
        return SpareAmps.SelectMany(amps => takers
            .SelectMany(car => UpTo(car, LevelKw(car, amps)), (car, kw) => (Car: car, Kw: kw))
            .Where(step => step.Kw > step.Car.FairLevelKw)
            .OrderBy(step => step.Car.LastTargetKw < step.Kw)
            .ThenBy(step => step.Car.Connector.Account.Past.ShareKw < step.Kw)
            .ThenBy(step => step.Car.Charger.TakesAnyRate)
            .Select(step => new Step(step.Car.Index, step.Kw)));
    }

    private static IEnumerable<Step> Minimums(IEnumerable<PlannedCar> cars) => cars.Select(car => new Step(car.Index, car.MinimumKw));

    private static IEnumerable<Step> Layers(List<PlannedCar> cars, double[] shares, Func<PlannedCar, double, double> levelKw)
    {
        double[] lastKw = [.. cars.Select(car => car.Charger.MinKw)];
        foreach (double share in shares)
        {
            // Each layer goes first to those who have it now, and as far as they have it, so that the same room stays with the same cars.
            foreach (bool onlyAsNow in (bool[])[true, false])
            {
                for (int i = 0; i < cars.Count; i++)
                {
                    double kw = Math.Min(levelKw(cars[i], share), onlyAsNow ? cars[i].LastTargetKw : double.PositiveInfinity);
                    if (kw > lastKw[i])
                    {
                        yield return new Step(cars[i].Index, lastKw[i] = kw);
                    }
                }
            }
        }
    }

    private double[] Fill(
        LimitCheck check, Doubt? doubt, double[] reservedKw, List<PlannedCar> queue, Predicate<LiveConnector>? mayDisplace)
    {
        // Most seconds bring nothing new, and the power flows are the dear part.
        List<PlannedCar> awake = queue.FindAll(car => car.Rank != Rank.Dormant);
        List<Step> whole = [.. Due(awake, mayDisplace, shares: [1]).SelectMany(stage => stage)];
        List<Step> steps = [.. whole, .. Spare(awake), .. Minimums(queue.Skip(awake.Count))];
        if (doubt is null && check == _last.Check && reservedKw.SequenceEqual(_last.ReservedKw) && steps.SequenceEqual(_last.Steps))
        {
            return _last.LevelsKw;
        }

        double[] levelsKw = LimitCheck.After(reservedKw, whole, whole.Count);
        if (!check.Fits(levelsKw, doubt))
        {
            reservedKw.CopyTo(levelsKw, 0);
            foreach (IEnumerable<Step> stage in Due(awake, mayDisplace, Shares))
            {
                check.Raise(levelsKw, stage, doubt);
            }
        }

        check.Raise(levelsKw, steps.Skip(whole.Count), doubt);
        _last = (doubt is null ? check : null, reservedKw, steps, levelsKw);
        return levelsKw;
    }
}
