using System.Net;
using System.Net.Sockets;
using EvAgents.Meters.Modbus;
using EvAgents.Scenarios.Meters;
using EvAgents.TestSupport;

namespace EvAgents.Meters.Tests;

/// <summary>Against a device that the test plays byte by byte.</summary>
public sealed class ModbusClientTests : IDisposable
{
    private readonly TcpListener _device = new(IPAddress.Loopback, 0);
    private readonly ModbusClient _client;

    public ModbusClientTests()
    {
        _device.Start();
        _client = new ModbusClient("127.0.0.1", ((IPEndPoint)_device.LocalEndpoint).Port);
    }

    [Fact]
    public async Task An_answer_is_found_in_pieces_after_a_stale_one_and_a_dropped_connection_is_opened_again()
    {
        foreach (byte value in (byte[])[5, 6])
        {
            Task<ushort[]> read = ReadAsync(Poll.Patience);
            (Socket socket, byte[] request) = await AcceptAsync();
            using (socket)
            {
                Assert.Equal([0, 0, 0, 6, 7, 4, 0x12, 0x34, 0, 1], request[2..]);
                byte[] frames = [0x77, 0x77, 0, 0, 0, 5, 7, 4, 2, 9, 9, .. request[..2], 0, 0, 0, 5, 7, 4, 2, 1, value];
                Array.ForEach(frames, each => socket.Send([each]));
                Assert.Equal(256 + value, Assert.Single(await read));
            }
        }
    }

    [Theory]
    [InlineData("00 01 00 05 07 04 02 00 01")]
    [InlineData("00 00 FF FF 07 04 02 00 01")]
    [InlineData("00 00 00 05 07 03 02 00 01")]
    [InlineData("00 00 00 07 07 04 04 00 01 00 02")]
    [InlineData("00 00 00 04 07 04 02 00")]
    public async Task An_answer_of_another_shape_is_refused(string afterTransaction)
    {
        Task<ushort[]> read = ReadAsync(Poll.Patience);
        (Socket socket, byte[] request) = await AcceptAsync();
        using (socket)
        {
            socket.Send([.. request[..2], .. Convert.FromHexString(afterTransaction.Replace(" ", "", StringComparison.Ordinal))]);
            Assert.Contains("not the Modbus TCP", (await Assert.ThrowsAsync<MeterException>(() => read)).Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task Silence_ends_in_a_time_out() => Assert.Contains(
        "did not answer within 0.2 s",
        (await Assert.ThrowsAsync<MeterException>(() => ReadAsync(TimeSpan.FromSeconds(0.2)))).Message,
        StringComparison.Ordinal);

    [Fact]
    public void A_plan_has_every_value_whole_in_a_request_that_is_short_enough()
    {
        var random = new Random(1);
        for (int round = 0; round < 500; round++)
        {
            RegisterPoint[] points =
                [.. Enumerable.Range(0, 10).Select(_ => new RegisterPoint(default, random.Next(200), (RegisterType)random.Next(7)))];
            (int most, bool acrossGaps) = (random.Next(4, 126), random.Next(2) == 0);

            List<(int Address, int Count)> plan = Registers.Plan(points, most, acrossGaps);

            Assert.All(plan, request => Assert.InRange(request.Count, 1, most));
            Assert.All(points, point => Assert.Contains(
                plan, request => request.Address <= point.Address && point.Address + point.Words <= request.Address + request.Count));
            Assert.True(acrossGaps || plan.SelectMany(request => Enumerable.Range(request.Address, request.Count))
                .ToHashSet().SetEquals(points.SelectMany(point => Enumerable.Range(point.Address, point.Words))));
        }
    }

    public void Dispose()
    {
        _client.Dispose();
        _device.Dispose();
    }

    private Task<ushort[]> ReadAsync(TimeSpan timeout) => _client.ReadAsync(7, 4, 0x1234, 1, timeout, Site.Stop);

    private async Task<(Socket Socket, byte[] Request)> AcceptAsync()
    {
        Socket socket = await _device.AcceptSocketAsync(Site.Stop);
        socket.NoDelay = true;
        byte[] request = new byte[12];
        using var stream = new NetworkStream(socket);
        await stream.ReadExactlyAsync(request, Site.Stop);
        return (socket, request);
    }
}
