using System.Text.Json;
using System.Text.Unicode;

namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>Turns any bytes into a <see cref="Frame"/>, and never throws.</summary>
internal static class FrameReader
{
    public const int MaxDepth = 16;

    /// <summary>OCPP allows 36 characters. An id is only echoed, so a somewhat longer one does no harm.</summary>
    public const int MaxIdLength = 128;

    public static Frame Read(ReadOnlySpan<byte> message)
    {
        (int? type, string? id) = ReadHead(message);
        if (type is not (null or FrameType.Call or FrameType.Result or FrameType.Error))
        {
            return new Frame.Broken(type, id, RpcFault.UnknownFrameType, $"There is no message type {type}.");
        }

        if (type is null || id is null)
        {
            return new Frame.Broken(type, id, RpcFault.NotAFrame, "A frame is a JSON array that opens with a message type and an id.");
        }

        if (!IsJson(message))
        {
            return new Frame.Broken(type, id, RpcFault.BadSyntax, $"The frame is not JSON in UTF-8, nested at most {MaxDepth} deep.");
        }

        JsonElement frame = JsonElement.Parse(message);
        return (type, frame.GetArrayLength()) switch
        {
            (FrameType.Call, 4) when frame[2].ValueKind == JsonValueKind.String => IsPayload(frame[3])
                ? new Frame.Call(id, frame[2].GetString()!, new Payload(frame[3]))
                : new Frame.Broken(type, id, RpcFault.BadSyntax, "The payload is not an object."),
            (FrameType.Result, 3) when IsPayload(frame[2]) => new Frame.Result(id, new Payload(frame[2])),
            (FrameType.Error, >= 3) when frame[2].ValueKind == JsonValueKind.String => new Frame.Error(id, frame[2].GetString()!)
            {
                Description = frame.GetArrayLength() > 3 && frame[3].ValueKind == JsonValueKind.String ? frame[3].GetString()! : "",
                Details = frame.GetArrayLength() > 4 ? new Payload(frame[4]) : default,
            },
            _ => new Frame.Broken(type, id, RpcFault.NotAFrame, "The frame does not have the elements of its message type."),
        };
    }

    private static bool IsPayload(JsonElement element) => element.ValueKind is JsonValueKind.Object or JsonValueKind.Null;

    /// <summary>
    /// Reads no further than the id, so that a frame which breaks later can be answered and the charger's queue moves on.
    /// </summary>
    private static (int? Type, string? Id) ReadHead(ReadOnlySpan<byte> message)
    {
        Utf8JsonReader reader = new(message);
        int? type = null;
        try
        {
            if (reader.Read() && reader.TokenType == JsonTokenType.StartArray
                && reader.Read() && reader.TokenType == JsonTokenType.Number && reader.TryGetInt32(out int number))
            {
                type = number;
                if (reader.Read() && reader.TokenType == JsonTokenType.String && reader.GetString() is { Length: <= MaxIdLength } id)
                {
                    return (type, id);
                }
            }
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            return (type, null);
        }

        return (type, null);
    }

    /// <summary>The parser leaves strings unchecked until they are read, so an escaped half of a surrogate pair is caught here.</summary>
    private static bool IsJson(ReadOnlySpan<byte> message)
    {
        Utf8JsonReader reader = new(message, new JsonReaderOptions { MaxDepth = MaxDepth });
        try
        {
            while (reader.Read())
            {
                if (reader.ValueIsEscaped)
                {
                    _ = reader.GetString();
                }
            }
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            return false;
        }

        return Utf8.IsValid(message);
    }
}
