using System.Text.Json;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Logs;

/// <summary>Finds sessions wherever a service wraps them: a list of them is one whose first record has times and an energy.</summary>
internal static class JsonSessionLists
{
    /// <summary>
    /// The offset of each outermost such list. There is none if the text starts with a session, or with a list of them under a usual key.
    /// </summary>
    public static HashSet<long> Find(ReadOnlySpan<byte> text, JsonReaderOptions options, string[] usualKeys)
    {
        HashSet<long> lists = [];
        Dictionary<string, bool> verdicts = [];
        var json = new Utf8JsonReader(text, isFinalBlock: false, new JsonReaderState(options));
        try
        {
            string key = "";
            for (bool first = true; json.Read(); first = false)
            {
                key = json is { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 } ? json.GetString()! : key;
                if (first && IsSession(json, verdicts))
                {
                    return [];
                }

                Utf8JsonReader ahead = json;
                if (json.TokenType == JsonTokenType.StartArray && ahead.Read() && IsSession(ahead, verdicts))
                {
                    if (json.CurrentDepth == 0 || (json.CurrentDepth == 1 && usualKeys.Contains(Names.Fold(key))))
                    {
                        return [];
                    }

                    lists.Add(json.TokenStartIndex);
                    if (!json.TrySkip())
                    {
                        break;
                    }
                }
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // Reading the sessions meets the same fault, and names its line.
        }

        return lists;
    }

    // The reader is a copy, so the caller's stays where it is.
    private static bool IsSession(Utf8JsonReader json, Dictionary<string, bool> verdicts)
    {
        if (json.TokenType != JsonTokenType.StartObject)
        {
            return false;
        }

        List<string> keys = [];
        while (keys.Count < InputLimits.TableColumns && json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            string key = json.GetString()!;
            if (json.Read() && json.TokenType is not (JsonTokenType.StartObject or JsonTokenType.StartArray))
            {
                keys.Add(key);
            }
            else if (!json.TrySkip())
            {
                break;
            }
        }

        string all = string.Join('\n', keys);
        return verdicts.TryGetValue(all, out bool known) ? known : verdicts[all] = ColumnNames.DescribeSessions(keys);
    }
}
