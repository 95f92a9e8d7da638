using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

/// <summary>Where something stands in a user's file. Lines and columns count from 1; 0 means that there is none to name.</summary>
internal readonly record struct Place(string File, long Line = 0, long Column = 0)
{
    public InvalidInputException Error(string message) => new PlacedException(Prefix(message));

    /// <summary>A message with this place in front, as editors and terminals link it.</summary>
    public string Prefix(string message) => $"{this}: {message}";

    /// <summary>Runs a check of the model, and puts this place in front of its refusal unless that names a place already.</summary>
    public T Check<T>(Func<T> build)
    {
        try
        {
            return build();
        }
        catch (InvalidInputException error) when (error is not PlacedException)
        {
            throw Error(error.Message);
        }
    }

    public override string ToString() => Line == 0 ? File : Column == 0 ? $"{File}:{Line}" : $"{File}:{Line}:{Column}";

    private sealed class PlacedException(string message) : InvalidInputException(message);
}
