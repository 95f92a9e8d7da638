using EvAgents.Model;

namespace EvAgents.Scenarios.Input;

internal static class WarningScope
{
    /// <summary>Gives a reader a list for its warnings. A refusal takes them along, since one of them is often its cause.</summary>
    public static T WithWarnings<T>(Func<List<string>, T> read)
    {
        List<string> warnings = [];
        try
        {
            return read(warnings);
        }
        catch (InvalidInputException error) when (warnings.Count > 0)
        {
            throw new InvalidInputException(string.Join("\nnote: ", warnings.Prepend(error.Message)), error);
        }
    }
}
