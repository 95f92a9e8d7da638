using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Model;
using EvAgents.TestSupport;

namespace EvAgents.Agents.Tests.Clustering;

public sealed class EpochFileTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("", 0)]
    [InlineData("{\"version\": 1, \"epoch\": 1797742000000}\n", 1797742000000)]
    [InlineData("\uFEFF{\r\n    \"epoch\": 7,\r\n    \"version\": 1\r\n}\r\n\r\n\r\n\r\n\r\n\r\n", 7)]
    public void The_epoch_outlives_the_process(string text, long stored)
    {
        _folder.Write(EpochFile.Name, text);
        using (var file = EpochFile.Open(_folder.Path))
        {
            Assert.Equal(stored, file.EpochAtStart);
            file.Write(stored + 1);
            file.Write(stored + 1000);
        }

        using var again = EpochFile.Open(_folder.Path);
        Assert.Equal(stored + 1000, again.EpochAtStart);
    }

    [Theory]
    [InlineData("{\"version\": 1, \"epo", "damaged")]
    [InlineData("[]", "damaged")]
    [InlineData("{\"version\": 1, \"epoch\": 9223372036854775807}", "damaged")]
    [InlineData("{\"version\": 2}", "format 2")]
    public void A_file_that_cannot_be_trusted_is_refused(string text, string cause)
    {
        string path = _folder.Write(EpochFile.Name, text);

        string message = Assert.Throws<InvalidInputException>(() => EpochFile.Open(_folder.Path)).Message;

        Assert.All([path, cause], part => Assert.Contains(part, message, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 7)]
    public void A_full_or_read_only_disk_is_a_warning_and_gets_the_last_epoch_when_it_is_back(bool readOnly, long stored)
    {
        using var disk = new SmallDisk();
        File.WriteAllText(Path.Combine(disk.Path, EpochFile.Name), stored == 0 ? "" : $$"""{"version": 1, "epoch": {{stored}}}""");
        (readOnly ? disk.MakeReadOnly : (Action)disk.Fill)();
        using (var file = EpochFile.Open(disk.Path))
        {
            file.Write(8);
            file.Write(9);
            Assert.Equal((stored, true), (file.EpochAtStart, file.Warning is not null));
            disk.Mend();
            file.RetryWrite();
            Assert.Null(file.Warning);
        }

        using var again = EpochFile.Open(disk.Path);
        Assert.Equal(9, again.EpochAtStart);
    }

    [Fact]
    public void Two_members_cannot_share_a_folder()
    {
        using var first = EpochFile.Open(_folder.Path);

        Assert.Contains(
            "--data", Assert.Throws<InvalidInputException>(() => EpochFile.Open(_folder.Path)).Message, StringComparison.Ordinal);
    }
}
