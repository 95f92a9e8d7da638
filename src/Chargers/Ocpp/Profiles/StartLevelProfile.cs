using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Chargers.Ocpp.Sessions;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>What a connector's default profile holds.</summary>
internal enum DefaultProfile
{
    Unknown,
    AtStartLevel,

    /// <summary>It holds a grant, or may do so.</summary>
    Lifted,
    Refused,
}

/// <summary>Sets a connector's default profile to the start level.</summary>
internal sealed class StartLevelProfile(SessionContext context, ProfileBuilder builder, ProfileForms forms)
{
    private readonly FormSearch _search = new();
    private bool _mayBeLifted;

    public DefaultProfile State { get; set; }

    /// <summary>After a boot nothing that was written can be relied on.</summary>
    public void RecordBoot()
    {
        _mayBeLifted |= State == DefaultProfile.Lifted;
        State = State == DefaultProfile.Refused ? State : DefaultProfile.Unknown;
        _search.Reset();
    }

    /// <summary>The call that sets it, if one is due. The caller must make it.</summary>
    public Exchange? Next()
    {
        if (State == DefaultProfile.AtStartLevel || !_search.Pauses.IsDue(context.Now))
        {
            return null;
        }

        _mayBeLifted |= State == DefaultProfile.Lifted;
        List<ProfileForm> candidates = forms.ForStartLevel(_mayBeLifted);
        ProfileForm form = _search.Pick(candidates);
        return new Exchange(context.Dialect.SetProfile(builder.StartLevel(form, context.Now)), reply =>
        {
            if (reply.IsAccepted)
            {
                State = DefaultProfile.AtStartLevel;
                _mayBeLifted = false;
                context.Memory.StartLevelForm = form;
                _search.Reset();
            }
            else if (_search.RecordFailure(form, candidates, reply, context.Now) || (reply.Unanswered && _search.Pick(candidates) != form))
            {
                // Each silence takes seconds, so the other forms wait, and grants get their turn.
                if (reply.Unanswered && _search.Pauses.IsDue(context.Now))
                {
                    _search.Pauses.Fail(context.Now);
                }

                State = DefaultProfile.Refused;
                context.Log.Warn("does not take its default profile, and counts at its rating. Check that smart charging is on.");
            }
        });
    }
}
