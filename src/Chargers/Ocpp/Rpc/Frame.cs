namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>One WebSocket message from a charger or a billing system, as OCPP-J frames it.</summary>
internal abstract record Frame
{
    public sealed record Call(string Id, string Action, Payload Payload) : Frame;

    public sealed record Result(string Id, Payload Payload) : Frame;

    public sealed record Error(string Id, string Code) : Frame
    {
        public string Description { get; init; } = "";

        public Payload Details { get; init; }
    }

    /// <summary>A message that is none of the three. Its type and id are given where they could still be made out.</summary>
    public sealed record Broken(int? Type, string? Id, RpcFault Fault, string Cause) : Frame;
}

/// <summary>The number that opens a frame.</summary>
internal static class FrameType
{
    public const int Call = 2;
    public const int Result = 3;
    public const int Error = 4;
}
