using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Reports;
using EvAgents.Scenarios.Input;
using EvAgents.Service.Cluster;

namespace EvAgents.Cli.Commands.Clustering;

internal sealed class CertificatesCommand : ICommandDefinition
{
    // The most that a certificate's common name may have.
    private const int LongestName = 64;

    public IReadOnlyList<string> Examples => ["evagents certificates certs node1 node2 node3"];

    public Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "Folder of the cluster's authority, which is made if there is none." };
        var names = new Argument<string[]>("NAME") { Description = "One for each member.", Arity = ArgumentArity.OneOrMore };
        var command = new Command("certificates", "Make the certificates with which cluster members know each other.") { folder, names };
        command.SetResultAction(invocation => Issue(invocation.Parse.GetRequiredValue(folder), invocation.Parse.GetRequiredValue(names)));
        return command;
    }

    private static Result Issue(string folder, string[] names)
    {
        Check(folder, names);
        using var authority = new CertificateAuthority(folder, TimeProvider.System);
        var members = names
            .Zip(names.Select(name => Path.Combine(folder, name)))
            .Select(member => new { Name = member.First, Folder = member.Second, Expires = authority.Issue(member.First, member.Second) })
            .ToArray();
        return new Result("Certificates")
        {
            Tables =
            [
                Table.Of("certificates", "Members", members)
                    .Text("name", "member", member => member.Name)
                    .Text("folder", "folder", member => member.Folder)
                    .Text("expires", "expires", member => $"{member.Expires:yyyy-MM-dd}"),
            ],
            Conclusion = "Give each member its folder, and name that with --tls. " +
                $"Keep {Path.Combine(folder, CertificateAuthority.KeyFile)} to yourself: whoever has it can add members.",
            Json = new { Members = members },
        };
    }

    private static void Check(string folder, string[] names)
    {
        if (string.IsNullOrWhiteSpace(folder))
        {
            throw new InvalidInputException("DIR needs a path.");
        }

        HashSet<string> taken = new([CertificateFolder.Authority, CertificateAuthority.KeyFile], StringComparer.OrdinalIgnoreCase);
        foreach (string name in names)
        {
            if (name.Length is 0 or > LongestName || !char.IsAsciiLetterOrDigit(name[0])
                || !name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '-' or '_'))
            {
                throw new InvalidInputException(
                    $"A name has up to {LongestName} letters and digits, with dots and dashes between them, but got {Names.Quote(name)}.");
            }

            if (!taken.Add(name) || Path.Exists(Path.Combine(folder, name)))
            {
                throw new InvalidInputException($"{Path.Combine(folder, name)} is taken. Choose another name, or remove it first.");
            }
        }
    }
}
