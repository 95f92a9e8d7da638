using System.Text.Json.Serialization;
using EvAgents.Chargers.Ocpp.Evidence;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>One way to write a limit. Chargers differ in which ways they take, and in which they follow.</summary>
/// <param name="Unit">The unit of the limits.</param>
/// <param name="Kind">From when the schedule counts.</param>
/// <param name="Phases">Over how many phases the charger spreads a limit; null to leave that unsaid.</param>
internal readonly record struct ProfileForm(RateUnit Unit, ProfileKind Kind, int? Phases)
{
    /// <summary>Whether it goes into the default profile, and not into the transaction's.</summary>
    public bool AsDefault { get; init; }

    /// <summary>Whether a default goes to connector 0, which is what chargers take most readily.</summary>
    public bool ForAllConnectors { get; init; }

    public bool SinglePeriod { get; init; }

    /// <summary>The same form apart from its phase count, which is a matter of being accepted and not of being followed.</summary>
    [JsonIgnore]
    public ProfileForm AnyPhases => this with { Phases = null };
}

/// <summary>
/// Every form that is safe for a limit and that the scenario allows. First comes the one that worked before, or that the charger's
/// settings suggest. Then come those that differ from it in one respect, then in two, and so on.
/// </summary>
internal sealed class ProfileForms(SessionContext context, ChargerClock clock)
{
    private ChargerMemory Memory => context.Memory;

    private int? WiredPhases => context.Charger.TakesAnyRate ? null : context.Charger.Phases;

    /// <summary>Several connectors each get their own default, so that one can be lifted alone.</summary>
    private bool SharesDefault => Memory.StartLevelForm?.ForAllConnectors ?? context.Charger.Connectors == 1;

    /// <summary>On a DC charger amps would be the battery's.</summary>
    private RateUnit[] Units => context.Settings.RateUnit is { } chosen ? [chosen]
        : context.Charger.TakesAnyRate ? [RateUnit.Watts, RateUnit.Amps]
        : [RateUnit.Amps, RateUnit.Watts];

    private RateUnit LikeliestUnit => Units.FirstOrDefault(Memory.Capabilities.Names, Memory.StartLevelForm?.Unit ?? Units[0]);

    /// <summary>One period of a relative schedule is right whatever the charger's clock says.</summary>
    /// <param name="replacesOwn">Whether the connector's own default holds a grant, which one for all connectors would not end.</param>
    public List<ProfileForm> ForStartLevel(bool replacesOwn) => Nearest(
        Memory.StartLevelForm
            ?? new(LikeliestUnit, ProfileKind.Relative, WiredPhases) { AsDefault = true, ForAllConnectors = SharesDefault },
        from form in Spellings([ProfileKind.Relative, ProfileKind.Absolute])
        from forAll in (bool[])[false, true]
        where !(forAll && replacesOwn && context.Charger.Connectors > 1)
        select form with { AsDefault = true, ForAllConnectors = forAll });

    /// <summary>Empty if there is no transaction, and the default profile cannot be used.</summary>
    public List<ProfileForm> ForGrant(RunningTransaction? transaction, bool defaultRefused)
    {
        // A default outlasts the car, so it must fall by the clock, and to a second period.
        bool mayLift = !defaultRefused && (context.Charger.Connectors == 1 || !SharesDefault);
        IEnumerable<ProfileForm> lifted = Spellings(mayLift ? [ProfileKind.Absolute] : [])
            .Select(form => form with { AsDefault = true, ForAllConnectors = SharesDefault });

        ProfileKind[] kinds = transaction is null ? []
            : context.Settings.ProfileKind is { } chosen ? [chosen]
            : transaction.HasKnownStart ? [ProfileKind.Absolute, ProfileKind.Relative]
            : [ProfileKind.Absolute];
        IEnumerable<ProfileForm> own =
            from form in Spellings(kinds)
            from single in context.Settings.SinglePeriod ? [true] : (bool[])[false, true]
            select form with { SinglePeriod = single };

        ProfileForm first = Memory.GrantForm ?? new(LikeliestUnit, context.Settings.ProfileKind ?? ProfileKind.Absolute, WiredPhases)
        {
            SinglePeriod = context.Settings.SinglePeriod || Memory.Capabilities.SinglePeriod,
        };
        return Nearest(clock.IsOff && !first.AsDefault ? first with { Kind = ProfileKind.Relative } : first, own.Concat(lifted));
    }

    /// <summary>Keeps a form that has worked, unless it was chosen for a clock that may be set right at any time.</summary>
    public void Remember(ProfileForm form) => Memory.GrantForm = clock.IsOff ? Memory.GrantForm : form;

    /// <summary>Respects are changed in the order listed. A single phase comes last, as it may make the charger switch phases.</summary>
    private static List<ProfileForm> Nearest(ProfileForm first, IEnumerable<ProfileForm> forms) =>
    [
        .. forms.OrderBy(form => new[]
        {
            form.AsDefault != first.AsDefault,
            form.Phases != first.Phases,
            form.Unit != first.Unit,
            form.Kind != first.Kind,
            form.SinglePeriod != first.SinglePeriod,
            form.AsDefault && first.AsDefault && form.ForAllConnectors != first.ForAllConnectors,
        }.Select((differs, place) => differs ? 100 + place : 0).Sum() + (form.Phases == 1 && first.Phases != 1 ? 50 : 0)),
    ];

    /// <summary>Watts are safe only with a phase count, by which the charger turns them into amps.</summary>
    private IEnumerable<ProfileForm> Spellings(ProfileKind[] kinds) =>
        from unit in Units
        from kind in kinds
        from phases in WiredPhases is null ? [null] : new[] { WiredPhases, unit == RateUnit.Amps ? null : WiredPhases, 1 }.Distinct()
        select new ProfileForm(unit, kind, phases);
}
