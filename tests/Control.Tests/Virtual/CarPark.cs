using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>
/// Chargers of 32 A behind 100 kVA, with the shipped times. Cars take 16 or 32 A and ramp, and meters report every 10 s, 2 s late.
/// A meter reports the building's load. Each second the car park is measured from outside.
/// </summary>
internal sealed class CarPark
{
    public const double LimitKw = 100;

    private readonly double[] _lowestKw;
    private double _seconds;
    private double _usedKws;
    private double _roomKws;
    private int _writesBefore;

    public CarPark(int cars, double plannedKw, int dead = 0, int chargers = 20, ChargerKind kind = ChargerKind.Ocpp, int seed = 0)
    {
        var feeder = new FeederData
        {
            BaseKv = 0.4,
            Lines = [new Line("0", "1", 0.002, 0.001) { LimitKva = LimitKw }],
            Loads = [new Load("1", plannedKw, 0)],
        };
        World = new World(
            Sites.Site(feeder, Enumerable.Repeat("1", chargers), change: charger => charger with { MaxA = 32 }), kind, seed: seed);
        foreach ((int index, TestCharger charger) in World.Chargers.Index())
        {
            charger.CarKw = Sites.KwPerA * (index % 3 == 2 ? 32 : 16);
            charger.RampAPerSecond = 4;
            charger.ReportEvery = 10;
            charger.Connector.MeterDelaySeconds = 2;
            charger.SilentUntil = index < chargers - dead ? 0 : double.PositiveInfinity;
        }

        LoadKw = plannedKw;
        _lowestKw = new double[chargers];
        World.PlugIn(cars);
    }

    public World World { get; }

    /// <summary>The building's true load.</summary>
    public double LoadKw { get; set; }

    public int SecondsOver { get; private set; }

    public int Pauses { get; private set; }

    public double UsedShare => _usedKws / _roomKws;

    public double WritesPerChargerHour => (Writes - _writesBefore) * 3600 / _seconds / World.Chargers.Length;

    /// <summary>The cars that have drawn less at some time than when measuring began.</summary>
    public IEnumerable<string> Lowered { get; private set; } = [];

    private int Writes => World.Chargers.Sum(charger => charger.Writes.Count);

    /// <summary>Sets the load, and has the meter report it.</summary>
    public CarPark Meter(double kw, double errorKw = 0)
    {
        LoadKw = kw;
        World.ReportLoad("1", kw + errorKw);
        return this;
    }

    public CarPark StartMeasuring()
    {
        double[] startKw = [.. World.Chargers.Select(charger => charger.DrawKw)];
        startKw.CopyTo(_lowestKw, 0);
        Lowered = World.Chargers.Where((_, index) => _lowestKw[index] < startKw[index]).Select(charger => charger.Charger.Id);
        (_seconds, _usedKws, _roomKws, _writesBefore, SecondsOver, Pauses) = (0, 0, 0, Writes, 0, 0);
        return this;
    }

    /// <param name="seconds">For how long.</param>
    /// <param name="eachSecond">Gets the number of the second that begins.</param>
    public CarPark Run(int seconds, Action<int>? eachSecond = null)
    {
        for (int second = 0; second < seconds; second++)
        {
            double[] beforeKw = [.. World.Chargers.Select(charger => charger.DrawKw)];
            eachSecond?.Invoke(second);
            World.Run(1);
            double drawKw = World.Chargers.Sum(charger => charger.DrawKw);
            double roomKw = Math.Clamp(LimitKw - LoadKw, 0, World.Chargers.Where(charger => charger.Plugged).Sum(charger => charger.CarKw));
            _seconds++;
            _usedKws += Math.Min(drawKw, roomKw);
            _roomKws += roomKw;
            SecondsOver += drawKw + LoadKw > LimitKw ? 1 : 0;
            foreach ((int index, TestCharger charger) in World.Chargers.Index())
            {
                Pauses += charger is { Plugged: true, DrawKw: 0 } && beforeKw[index] > 0 ? 1 : 0;
                _lowestKw[index] = Math.Min(_lowestKw[index], charger.DrawKw);
            }
        }

        return this;
    }

    /// <summary>A draw from the standard normal distribution.</summary>
    public double Noise() => MathNet.Numerics.Distributions.Normal.Sample(World.Loop.Random, 0, 1);

    public override string ToString() =>
        $"{SecondsOver} s over, {UsedShare:P1} used, {Pauses} pauses, {WritesPerChargerHour:0} writes a charger-hour";
}
