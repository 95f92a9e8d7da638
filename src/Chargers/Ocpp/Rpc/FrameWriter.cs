using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>The text of the frames that go to a charger or a billing system.</summary>
internal static class FrameWriter
{
    private const int MaxDescriptionLength = 255;

    // No frame goes into a page, and not all firmware decodes the escapes that would make a certificate or a signature fit for one.
    private static readonly JsonSerializerOptions Plain = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static string Call(string id, OutgoingCall call) => Call(id, call.Action, call.Payload.ToJsonString(Plain));

    public static string Call(string id, string action, string json) => $"[{FrameType.Call},{Quote(id)},{Quote(action)},{json}]";

    public static string Result(string id, JsonObject payload) => Result(id, payload.ToJsonString(Plain));

    public static string Error(string id, string code, string description, string details = "{}")
    {
        string shortened = string.Concat(description.EnumerateRunes().Take(MaxDescriptionLength));
        return $"[{FrameType.Error},{Quote(id)},{Quote(code)},{Quote(shortened)},{details}]";
    }

    /// <summary>A result or an error from one side, as the answer to a call of the other.</summary>
    public static string Answer(string id, Frame answer) => answer is Frame.Error error
        ? Error(id, error.Code, error.Description, error.Details.Json)
        : Result(id, ((Frame.Result)answer).Payload.Json);

    private static string Result(string id, string json) => $"[{FrameType.Result},{Quote(id)},{json}]";

    private static string Quote(string text) => JsonSerializer.Serialize(text, Plain);
}

/// <summary>A request to a charger, before it is given an id.</summary>
internal sealed record OutgoingCall(string Action, JsonObject Payload);
