using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// What one unit of a pattern's load does to a probe's voltage through the whole impedance that they share, so that a cable's help
/// can cancel an overhead line's harm (U1). It is a first-order figure, and grows less certain as the voltages stray from those at no load.
/// </summary>
/// <param name="Drop">The drop in per unit; negative for a rise.</param>
/// <param name="Change">The change in the phasor, with the voltages at their angles of no load.</param>
/// <param name="Size">Its size, whatever its direction.</param>
/// <param name="PathSize">The size that it would have if both were on the same conductor.</param>
/// <param name="CancelledSize">How much cancels between two conductors, where the cars or the probe go from line to line.</param>
/// <param name="IsDirect">Whether the cars draw on the probe's own phase, alone or on all three alike. They then never raise it.</param>
internal readonly record struct Effect(double Drop, Complex Change, double Size, double PathSize, double CancelledSize, bool IsDirect)
{
    // For each unit of stray, the drop may be off by these shares of the size, since the currents turn with their voltages,
    // and of the path's size, since the loads on other phases answer.
    // These are no proof: they are set so that they cover each single car's effect on random feeders, in the subsets near the worst.
    private const double DirectDoubt = 1.05;
    private const double IndirectDoubt = 0.29;

    // A car between two other phases leaves a voltage alone at first. But it turns the loads on both, and their effects do not cancel.
    private const double CancelledDoubt = 0.12;

    // The worst case counts all of the doubt. The methods charge for less, so that a car that probably helps is slowed last.
    private const double DoubtPerCost = 4;

    private const double NegligibleShare = 1e-3;

    /// <summary>Fills a table with a row for each probe and a column for each pattern, for the path to a bus or to its parent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Tabulate(PhaseSetup setup, in Phasors baseVolts, bool toParent, Span<Effect> table)
    {
        PhaseMatrix impedance = toParent ? setup.UpstreamImpedance : setup.UpstreamImpedance + setup.Grid.B;
        int patterns = setup.Width - setup.Probes;
        for (int probe = 0; probe < setup.Probes && patterns > 0; probe++)
        {
            Phasors weights = setup.Channels[probe].Vector, perAmp = impedance.TransposeTimes(weights);

            // A change across the voltage turns the base load's currents with it, which drops it further the more it already lags.
            Complex turn = weights.Dot(baseVolts) * Complex.Conjugate(weights.Dot(setup.NoLoadVolts));
            double lag = turn.Real > Math.Abs(turn.Imaginary) ? -turn.Imaginary / turn.Real : 0;
            for (int pattern = 0; pattern < patterns; pattern++)
            {
                (Phasors amps, int groups, _, _) = setup.Channels[setup.Probes + pattern];
                Complex effect = perAmp.Dot(amps);
                Complex overlap = toParent ? setup.Grid.Sent(weights).Dot(setup.Grid.Sent(amps)) : weights.Dot(amps);
                double size = Math.Sqrt(Phasors.Squared(effect));
                bool isDirect =
                    BitOperations.PopCount((uint)groups) != 2 && overlap.Real > 10 * Math.Abs(overlap.Imaginary) && effect.Real >= 0;
                Phasors drops = impedance * amps;
                (double probePath, double carPath) = (perAmp.Power(weights).Magnitude, drops.Power(amps).Magnitude);
                double ratio = Math.Sqrt(amps.SquaredNorm() / weights.SquaredNorm());

                // A source behind a delta winding may have any zero-sequence impedance, since no current flows in it.
                double cancelled = Math.Min(
                    Math.Max(Uncancelled(perAmp, amps), Uncancelled(weights, drops)) - 3 * size,
                    2 * Math.Min(probePath * ratio, carPath / ratio));
                table[probe * patterns + pattern] = new Effect(
                    effect.Real + lag * effect.Imaginary,
                    effect,
                    size,
                    Math.Sqrt(probePath * carPath),
                    isDirect ? 0 : Math.Max(0, cancelled),
                    isDirect);
            }
        }
    }

    /// <summary>
    /// The most by which it can lower and raise the voltage, starting from each corner. The probe's voltage and the cars' have turned
    /// there by these unit phasors.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (Vector512<double> Harm, Vector512<double> Help) Around(in CornerPhasor probeTurn, in CornerPhasor carTurn, double strayPu)
    {
        CornerPhasor change = Change * carTurn.TimesConjugate(probeTurn);
        Vector512<double> drop = change.Re - probeTurn.Im * change.Im, doubt = Vector512.Create(Doubt(strayPu));
        return (Vector512.MaxNative(default, doubt + drop), IsDirect ? default : Vector512.MaxNative(default, doubt - drop));
    }

    /// <summary>The least by which it lowers the voltage.</summary>
    public double LeastDrop(double strayPu) => Drop - Doubt(strayPu);

    /// <summary>(U2) The drop that the methods reckon with, which is never below 0.</summary>
    public double Cost(double strayPu) => Fast.Max(Drop, Fast.Max(0, Doubt(strayPu) + Drop) / DoubtPerCost);

    /// <summary>Whether it may lower the voltage by itself, and not only by way of other loads.</summary>
    public bool Worsens(double strayPu) => Drop + strayPu * Size > NegligibleShare * PathSize;

    private static double Uncancelled(in Phasors a, in Phasors b) =>
        Math.Sqrt(Phasors.Squared(a.L1 * b.L1)) + Math.Sqrt(Phasors.Squared(a.L2 * b.L2)) + Math.Sqrt(Phasors.Squared(a.L3 * b.L3));

    private double Doubt(double strayPu) => strayPu * (DirectDoubt * Size + IndirectDoubt * PathSize + CancelledDoubt * CancelledSize);
}
