using System.Numerics;
using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// What one unit of a pattern's load does to a probe's voltage through the whole impedance that they share, so that a cable's help
/// can cancel an overhead line's harm (U1). It is a first-order figure, and grows less certain as the voltages stray from those at no load.
/// </summary>
/// <param name="Drop">The drop in per unit; negative for a rise.</param>
/// <param name="Size">The size of the change in the phasor, whatever its direction.</param>
/// <param name="PathSize">The size that it would have if both were on the same conductor.</param>
/// <param name="IsDirect">Whether the cars draw on the probe's own phase, alone or on all three alike. They then never raise it.</param>
internal readonly record struct Effect(double Drop, double Size, double PathSize, bool IsDirect)
{
    // For each unit of stray, the drop may be off by these shares of the size, since the currents turn with their voltages,
    // and of the path's size, since the loads on other phases answer.
    // These are no proof: they are set by trying every subset on random feeders.
    private const double DirectDoubt = 1;
    private const double IndirectDoubt = 0.35;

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
                table[probe * patterns + pattern] = new Effect(
                    effect.Real + lag * effect.Imaginary,
                    Math.Sqrt(Phasors.Squared(effect)),
                    Math.Sqrt(Math.Sqrt(Phasors.Squared(perAmp.Power(weights) * (impedance * amps).Power(amps)))),
                    BitOperations.PopCount((uint)groups) != 2 && overlap.Real > 10 * Math.Abs(overlap.Imaginary) && effect.Real >= 0);
            }
        }
    }

    /// <summary>The most by which it can lower the voltage.</summary>
    public double Harm(double strayPu) => Fast.Max(0, Doubt(strayPu) + Drop);

    /// <summary>The most by which it can raise the voltage.</summary>
    public double Help(double strayPu) => IsDirect ? 0 : Fast.Max(0, Doubt(strayPu) - Drop);

    /// <summary>(U2) The drop that the methods reckon with, which is never below 0.</summary>
    public double Cost(double strayPu) => Fast.Max(Drop, Harm(strayPu) / 2);

    /// <summary>Whether it may lower the voltage by itself, and not only by way of other loads.</summary>
    public bool Worsens(double strayPu) => Drop + DirectDoubt * strayPu * Size > NegligibleShare * PathSize;

    private double Doubt(double strayPu) => strayPu * (DirectDoubt * Size + IndirectDoubt * PathSize);
}
