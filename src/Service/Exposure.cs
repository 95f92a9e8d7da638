using EvAgents.Model;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Live;

namespace EvAgents.Service;

/// <summary>Decides, before anything listens, whether the credentials are enough for the addresses.</summary>
internal static class Exposure
{
    // The least that OCPP allows for a password.
    private const int ShortestSecret = 16;

    /// <summary>Returns warnings.</summary>
    /// <exception cref="InvalidInputException">A secret cannot be fetched, is shared, or is missing or too short.</exception>
    public static List<string> Check(IReadOnlyList<ListenUrl> urls, Secret? operatorToken, IReadOnlyList<ChargerAccess> chargers)
    {
        List<(string Owner, string Text)> secrets = [.. SecretsOf(operatorToken, chargers)];

        // Letter case does not set two hex keys apart.
        if (secrets.GroupBy(secret => secret.Text, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1) is { } shared)
        {
            throw new InvalidInputException(
                $"One secret is used for {Lists.Some(shared.Select(secret => secret.Owner))}. Give each its own.");
        }

        if (operatorToken?.Reveal().Any(letter => letter is <= ' ' or > '~' or ',' or '"') == true)
        {
            throw new InvalidInputException(
                "The operator token goes in an HTTP header, so it must be ASCII without spaces, commas or quotes.");
        }

        List<string> open = [.. chargers.Where(charger => charger is { Secret: null, Protocol: not ChargerProtocol.Mqtt }).Select(Owner)];
        open.InsertRange(0, operatorToken is null ? ["the operator"] : []);
        if (urls.FirstOrDefault(url => !url.IsLoopback) is not { } exposed)
        {
            return secrets.Count > 0 && open.Count > 0
                ? [$"No secret is set for {Lists.Some(open)}: any program on this machine can act as them."]
                : [];
        }

        RequireStrong(exposed, open, [.. secrets.Where(secret => secret.Text.Length < ShortestSecret).Select(secret => secret.Owner)]);
        return [.. urls.Where(url => url is { IsLoopback: false, UsesTls: false })
            .Select(url => $"{url} has no TLS, so secrets cross the network in the clear. Use it on a trusted network only.")];
    }

    private static void RequireStrong(ListenUrl exposed, List<string> open, List<string> weak)
    {
        if (open.Count > 0)
        {
            throw new InvalidInputException(
                $"{exposed} can be reached from other machines, so the service needs credentials, and has none for {Lists.Some(open)}. " +
                $"Set the operator token in {ServiceSettings.OperatorTokenVariable}, and give each charger a 'secret' in the scenario.");
        }

        if (weak.Count > 0)
        {
            throw new InvalidInputException(
                $"{exposed} can be reached from other machines, so each secret needs {ShortestSecret} characters or more. " +
                $"Lengthen that of {Lists.Some(weak)}.");
        }
    }

    private static IEnumerable<(string Owner, string Text)> SecretsOf(Secret? operatorToken, IReadOnlyList<ChargerAccess> chargers) =>
        chargers.Select(charger => (Owner: Owner(charger), charger.Secret))
            .Prepend((Owner: "the operator", Secret: operatorToken))
            .Where(entry => entry.Secret is not null)
            .Select(entry => (entry.Owner, entry.Secret!.Reveal()));

    private static string Owner(ChargerAccess charger) => $"charger {Names.Quote(charger.Id)}";
}
