using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;

namespace EvAgents.Control;

/// <summary>
/// Turns fair rates into levels that chargers can follow and that fit together. A rate is rounded down to whole amps.
/// Cars whose rate is under their minimum take turns at the minimum, so that their energy over time follows that rate.
/// </summary>
internal static class TargetPlanner
{
    // Solvers stop just short of a bound, and 15.999 A means 16.
    private const double SolverShortfall = 1.001;

    // In a crowd every arrival moves every rate a little. While that goes on, any-rate levels move only to rungs 1 % apart.
    private const int Crowd = 50;
    private const double Rung = 1.01;

    // Multiples of the fair rate, in the order in which room is handed out. Those above 1 use what paused cars leave.
    private static readonly double[] UpToFair = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.92, 0.94, 0.96, 0.98, 0.99, 1];
    private static readonly double[] BeyondFair = [1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 4, 6];

    // For a car that was stopped by other load, and does not have to take turns.
    private static readonly TimeSpan ShortRest = TimeSpan.FromSeconds(30);

    /// <summary>Sets the target of each connector that has a fair rate.</summary>
    /// <param name="connectors">All of them.</param>
    /// <param name="check">Says what fits.</param>
    /// <param name="turn">The least time on and off.</param>
    /// <param name="unsettled">Whether cars are coming and going, so that the rates will soon change again.</param>
    /// <param name="now">The coordinator's time.</param>
    public static void Plan(IReadOnlyList<LiveConnector> connectors, LimitCheck check, TimeSpan turn, bool unsettled, DateTimeOffset now)
    {
        List<LiveConnector> rated = [.. connectors.Where(connector => connector is { Sharing: true, FairKw: not null })];
        List<Car> all = rated.ConvertAll(connector => new Car(connector, turn, coarse: unsettled && rated.Count > Crowd, now));
        List<Car> cars = all.FindAll(car => car.FairKw > 0 && !car.Resting);
        bool turns = all.Exists(car => car.FairKw > 0 && (car.TakesTurns || car.Resting));

        double[] reservedKw = [.. connectors.Select(connector => connector.ReservedKw)];
        double[] levelsKw = [.. reservedKw];
        cars.ForEach(car => levelsKw[car.Index] = Math.Max(levelsKw[car.Index], car.Level(1)));
        if (turns || !check.Fits(levelsKw))
        {
            reservedKw.CopyTo(levelsKw, 0);
            check.Raise(levelsKw, Steps(cars, turns));
        }

        all.ForEach(car => car.Connector.TargetKw = car.Charger.StartKw);
        foreach (Car car in cars)
        {
            // Room that is reserved for it anyway is its to use, but only up to its fair level.
            double kw = levelsKw[car.Index];
            kw = kw > reservedKw[car.Index] ? kw : Math.Min(kw, Math.Max(car.Level(1), car.Charger.MinKw));
            car.Connector.TargetKw = Math.Max(car.Charger.StartKw, kw);
        }
    }

    private static IEnumerable<Step> Steps(List<Car> cars, bool turns)
    {
        List<Car> queue = [.. cars.OrderBy(car => car.Rank).ThenBy(car => car.TakesTurns ? car.Served : car.On ? 0 : 1)];
        return Minimums(queue.Where(car => car.Rank <= Rank.Owed))
            .Concat(Layers(cars.FindAll(car => !car.TakesTurns && !car.Idle), UpToFair))
            .Concat(Minimums(queue.Where(car => car.Rank > Rank.Owed)))
            .Concat(turns ? Layers(queue.FindAll(car => !car.Idle), BeyondFair) : []);
    }

    private static IEnumerable<Step> Minimums(IEnumerable<Car> cars) =>
        cars.Select(car => new Step(car.Index, car.Charger.TakesAnyRate && car.Idle ? car.Level(1) : car.Charger.MinKw));

    private static IEnumerable<Step> Layers(List<Car> cars, double[] multiples)
    {
        double[] lastKw = [.. cars.Select(car => car.Charger.MinKw)];
        foreach (double multiple in multiples)
        {
            for (int i = 0; i < cars.Count; i++)
            {
                if (cars[i].Level(multiple) is var kw && kw > lastKw[i])
                {
                    yield return new Step(cars[i].Index, lastKw[i] = kw);
                }
            }
        }
    }

    /// <summary>The order in which cars get their minimum.</summary>
    private enum Rank
    {
        WithinTurn,
        Steady,
        Owed,
        Ahead,
        Idle,
    }

    private sealed class Car
    {
        private readonly double _wantKw;

        public Car(LiveConnector connector, TimeSpan turn, bool coarse, DateTimeOffset now)
        {
            Connector = connector;
            _wantKw = connector.WantKw(now);
            Idle = connector.Demand.IsIdle(now);
            FairKw = Math.Min(connector.FairKw!.Value, _wantKw);
            if (coarse && Charger.TakesAnyRate && FairKw > 0 && FairKw * SolverShortfall < _wantKw)
            {
                double limitKw = connector.LimitKw(now);
                FairKw = Math.Max(Math.Pow(Rung, Math.Floor(Math.Log(FairKw, Rung))), limitKw <= FairKw ? limitKw : 0);
            }

            TakesTurns = !Charger.TakesAnyRate && Level(1) == 0;
            TimeSpan unchanged = connector.Turns.Unchanged(now);
            Resting = !Charger.TakesAnyRate && !On && unchanged < turn && (TakesTurns || unchanged < ShortRest);
            Rank = Idle ? Rank.Idle
                : On && unchanged < turn && !Charger.TakesAnyRate ? Rank.WithinTurn
                : !TakesTurns ? Rank.Steady
                : Served < 1 ? Rank.Owed
                : Rank.Ahead;
        }

        public LiveConnector Connector { get; }

        public int Index => Connector.Index;

        public Charger Charger => Connector.Charger;

        public bool On => Connector.Turns.On;

        public double Served => Connector.Turns.Served;

        public double FairKw { get; }

        public bool Idle { get; }

        public bool TakesTurns { get; }

        /// <summary>Whether it was paused too recently to start again.</summary>
        public bool Resting { get; }

        public Rank Rank { get; }

        public double Level(double multiple)
        {
            double kw = multiple * FairKw;
            bool roundUp = !Charger.TakesAnyRate || kw * SolverShortfall >= _wantKw;
            return Charger.LevelWithin(Math.Min(_wantKw, roundUp ? kw * SolverShortfall : kw));
        }
    }
}
