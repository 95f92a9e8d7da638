namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>Why a call is answered with an error. Each protocol version has its own spelling of these.</summary>
internal enum RpcFault
{
    NotAFrame,
    UnknownFrameType,
    UnknownAction,
    BadSyntax,
    MissingField,
    WrongType,
    BadValue,
    Internal,
}

/// <summary>A call cannot be carried out, and is answered with an error. The message goes to the charger.</summary>
internal sealed class RpcException(RpcFault fault, string message) : Exception(message)
{
    public RpcFault Fault { get; } = fault;
}
