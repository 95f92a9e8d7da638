using EvAgents.Control.Connectors;
using EvAgents.Control.Limits;

namespace EvAgents.Control.Grants;

/// <summary>The levels to which grants fall. They follow from the scenario alone, so every coordinator finds the same ones.</summary>
internal static class FallbackLevels
{
    private const int StepsAtAnyRate = 12;

    /// <summary>
    /// A level for each connector, such that all fit the feeder together at its planned base load. It is no more than the least that
    /// keeps a car charging, since a charger that is out of reach keeps this much from the others for good.
    /// </summary>
    public static double[] For(LimitGauge gauge, ConnectorTable connectors)
    {
        double[] levelsKw = connectors.Map(connector => connectors.ChargerOf(connector).StartKw);
        IEnumerable<Step> steps =
            from step in Enumerable.Range(1, StepsAtAnyRate)
            from connector in Enumerable.Range(0, connectors.Count)
            let charger = connectors.ChargerOf(connector)
            where charger.TakesAnyRate || step == 1
            let leastKw = charger.ToKw(Charger.LeastCarA)
            let kw = charger.TakesAnyRate ? charger.LevelWithin(leastKw * step / StepsAtAnyRate) : charger.MinKw
            select new Step(connector, kw);
        new LimitCheck(gauge, [.. levelsKw]).Raise(levelsKw, steps);
        return levelsKw;
    }
}
