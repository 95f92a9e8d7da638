namespace EvAgents.Model;

/// <summary>Input that cannot be used. The message is written for the person who supplied it.</summary>
public class InvalidInputException : Exception
{
    /// <summary>Creates the error from a message that names the place and the cause.</summary>
    public InvalidInputException(string message)
        : base(message)
    {
    }

    /// <summary>Creates the error from a message and the failure that revealed it.</summary>
    public InvalidInputException(string message, Exception innerException)
        : base(message, innerException)
    {
    }
}
