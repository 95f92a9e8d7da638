using System.Text.Json.Nodes;

namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>The text of the frames that go to a charger.</summary>
internal static class FrameWriter
{
    private const int MaxDescriptionLength = 255;

    public static string Call(string id, OutgoingCall call) => new JsonArray(FrameType.Call, id, call.Action, call.Payload).ToJsonString();

    public static string Result(string id, JsonObject payload) => new JsonArray(FrameType.Result, id, payload).ToJsonString();

    public static string Error(string id, string code, string description) =>
        new JsonArray(FrameType.Error, id, code, description[..Math.Min(description.Length, MaxDescriptionLength)], new JsonObject())
            .ToJsonString();
}

/// <summary>A request to a charger, before it is given an id.</summary>
internal sealed record OutgoingCall(string Action, JsonObject Payload);
