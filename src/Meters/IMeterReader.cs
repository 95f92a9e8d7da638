namespace EvAgents.Meters;

/// <summary>One meter, over one protocol. It connects when first read, and again after a failure. For one caller at a time.</summary>
internal interface IMeterReader : IDisposable
{
    /// <exception cref="MeterException">The meter cannot be read just now.</exception>
    Task<MeterValues> ReadAsync(CancellationToken stop);
}

/// <summary>Why there is no reading, and what to do about it, in whole sentences for the operator.</summary>
internal class MeterException(string message, Exception? cause = null) : Exception(message, cause)
{
    public static MeterException NoAnswer(TimeSpan timeout, string check) =>
        new($"It did not answer within {timeout.TotalSeconds} s. Check {check}, or raise 'timeout_s'.");

    public static MeterException Unreachable(Exception error, string check) =>
        new($"The connection failed: {error.GetBaseException().Message.TrimEnd('.')}. Check {check}.", error);
}
