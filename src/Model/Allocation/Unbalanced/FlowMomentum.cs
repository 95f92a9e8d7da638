namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>
/// Chooses the momentum of each sweep of a power flow. Under heavy load the plain sweeps' error has parts that shrink slowly, some of them
/// with alternating sign. Momentum (the second-order Richardson method) halves the sweeps that they take. It cannot settle on the
/// low-voltage solution, from which the plain sweeps move away.
/// </summary>
internal struct FlowMomentum
{
    // The best for errors that plain sweeps shrink to two thirds. They then shrink to its square root.
    private const double Momentum = 0.15;
    private const double SlowRatio = 0.35;

    // Loads of constant impedance can make the error circle, and momentum then does harm.
    private const double FailedRatioOfTwo = 0.7;

    private (double Last, double Before) _movement;
    private bool _isSlow, _failed;

    /// <summary>The momentum after so many sweeps of one power flow, the last of which moved the voltages by so much.</summary>
    public double After(int sweeps, double movement)
    {
        _failed |= _isSlow && sweeps > 4 && movement > FailedRatioOfTwo * _movement.Before;
        _isSlow |= sweeps > 2 && movement > SlowRatio * _movement.Last;
        _movement = (movement, _movement.Last);
        return _isSlow && !_failed ? Momentum : 0;
    }
}
