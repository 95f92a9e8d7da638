using System.Buffers.Binary;
using System.Net.Sockets;

namespace EvAgents.Meters.Modbus;

/// <summary>The device answered with a Modbus exception.</summary>
internal sealed class ModbusRefusal(byte code, byte function, int address, int count) : MeterException(
    $"It refused function {function} for registers {address} to {address + count - 1} with exception {code}. " + code switch
    {
        1 => "It does not have that function: check 'function' or the 'model'.",
        2 or 3 => "It does not have those registers: check the 'model', or the addresses, which count from 0.",
        10 or 11 => "The gateway cannot reach the meter: check 'unit', the serial wiring and the baud rate.",
        _ => "It is busy or has a fault: restart it if this lasts.",
    })
{
    /// <summary>Whether asking for other or fewer registers may work.</summary>
    public bool IsAboutRegisters => code is 2 or 3;
}

/// <summary>
/// Reads registers over Modbus TCP, and can write none. It has one request open at a time, since many gateways take no more.
/// A frame is a transaction id, a protocol id of 0 and a length, of two bytes each, and then the unit, the function and its data.
/// </summary>
internal sealed class ModbusClient(string host, int port) : IDisposable
{
    private const int HeaderBytes = 6;
    private const int LongestBody = 254;
    private const byte ExceptionFlag = 0x80;

    private readonly SemaphoreSlim _turn = new(1);
    private NetworkStream? _stream;
    private ushort _transaction;

    /// <exception cref="MeterException">There is no usable answer in time.</exception>
    public async Task<ushort[]> ReadAsync(byte unit, byte function, int address, int count, TimeSpan timeout, CancellationToken stop)
    {
        await _turn.WaitAsync(stop);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(timeout);
        try
        {
            byte[] request = [0, 0, 0, 0, 0, 6, unit, function, (byte)(address >> 8), (byte)address, (byte)(count >> 8), (byte)count];
            return await ExchangeAsync(request, deadline.Token) switch
            {
                [_, var echoed, var code] when echoed == (function | ExceptionFlag) =>
                    throw new ModbusRefusal(code, function, address, count),
                [_, var echoed, var bytes, .. var data] when echoed == function && bytes == 2 * count && data.Length == bytes =>
                    [.. data.Chunk(2).Select(word => BinaryPrimitives.ReadUInt16BigEndian(word))],
                _ => throw NotModbus(),
            };
        }
        catch (Exception error) when (error is not ModbusRefusal)
        {
            // Half a frame may be left on this connection.
            Disconnect();
            stop.ThrowIfCancellationRequested();
            throw error as MeterException ?? (deadline.IsCancellationRequested
                ? MeterException.NoAnswer(timeout, "'host', 'unit' and that no other program holds its only connection")
                : MeterException.Unreachable(error, "'host' and 'port', that Modbus TCP is on, and that no other program is connected"));
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose()
    {
        Disconnect();
        _turn.Dispose();
    }

    private static MeterException NotModbus() =>
        new("Its answer is not the Modbus TCP that was asked for. Check 'port', and that a gateway converts to Modbus TCP, not raw RTU.");

    private async Task<byte[]> ExchangeAsync(byte[] request, CancellationToken deadline)
    {
        try
        {
            if (_stream is not null)
            {
                return await ExchangeAsync(_stream, request, deadline);
            }
        }
        catch (IOException)
        {
            // Devices drop idle connections, which is no fault.
            Disconnect();
        }

        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(host, port, deadline);
        }
        catch
        {
            socket.Dispose();
            throw;
        }

        _stream = new NetworkStream(socket, ownsSocket: true);
        return await ExchangeAsync(_stream, request, deadline);
    }

    /// <summary>Returns the answer from its unit on. A frame of another transaction is passed over.</summary>
    private async Task<byte[]> ExchangeAsync(NetworkStream stream, byte[] request, CancellationToken deadline)
    {
        BinaryPrimitives.WriteUInt16BigEndian(request, ++_transaction);
        await stream.WriteAsync(request, deadline);
        byte[] header = new byte[HeaderBytes];
        while (true)
        {
            await stream.ReadExactlyAsync(header, deadline);
            byte[] body = header is [_, _, 0, 0, 0, >= 3 and <= LongestBody and var length] ? new byte[length] : throw NotModbus();
            await stream.ReadExactlyAsync(body, deadline);
            if (BinaryPrimitives.ReadUInt16BigEndian(header) == _transaction)
            {
                return body;
            }
        }
    }

    private void Disconnect()
    {
        _stream?.Dispose();
        _stream = null;
    }
}
