using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;

namespace Chorus.Board.Safety;

/// <summary>
/// A board's evidence, within one arming, that its peers are ready or drive with it. A peer's silence counts only while
/// the broker acknowledges this board's own heartbeats, which is how a lost peer is told from a lost broker.
/// </summary>
internal sealed class PeerWatch
{
    /// <summary>
    /// A loss is declared after this share of the time-out. The rest is for noticing it, and for the stop to spread.
    /// </summary>
    private const double SilenceShare = 0.7;

    /// <summary>A heartbeat, or its acknowledgement, is overdue after this many periods.</summary>
    private const int OverduePeriods = 3;
    private const int PeriodsPerTimeout = 10;
    private const int MostPeers = 1000;

    private static readonly TimeSpan LongestPeriod = TimeSpan.FromMilliseconds(500);

    /// <summary>
    /// How long a board listens for its twin, its own last life, and boards that it does not know of, before it starts.
    /// </summary>
    private static readonly TimeSpan Listening = TimeSpan.FromSeconds(1);

    /// <summary>How long it listens in all if the broker never answers.</summary>
    private static readonly TimeSpan ListeningForBroker = TimeSpan.FromSeconds(3);

    private readonly Dictionary<string, Peer> peers;
    private readonly string self;
    private readonly LossPolicy policy;
    private readonly TimeSpan began;
    private TimeSpan? firstAcknowledged;
    private TimeSpan lastAcknowledged;

    /// <param name="plan">
    /// Null in an arming of release 0.1. The peers are then its neighbours, and whoever else shows up in that arming.
    /// </param>
    /// <param name="stopsWithPeers">If not, no peer is needed to start or to go on.</param>
    public PeerWatch(string self, WatchPlan? plan, IEnumerable<string> neighbours, bool stopsWithPeers, TimeSpan now)
    {
        this.self = self;
        policy = plan?.Policy ?? LossPolicy.Default;
        began = now;
        lastAcknowledged = now;
        var names = stopsWithPeers ? plan?.Peers ?? neighbours : [];
        peers = names.Distinct().ToDictionary(name => name, _ => new Peer());
        Known = stopsWithPeers && plan is null ? [.. peers.Keys] : null;
        WholeSite = (plan?.Diameter ?? 1) + 1;
    }

    /// <summary>The peers found so far, in an arming without a plan; otherwise null.</summary>
    public string[]? Known { get; private set; }

    /// <summary>The <see cref="Heartbeat.Readiness"/> that speaks for every board.</summary>
    public int WholeSite { get; }

    public TimeSpan Timeout => TimeSpan.FromSeconds(policy.TimeoutSeconds);

    /// <summary>The time between heartbeats.</summary>
    public TimeSpan Period => Min(Timeout / PeriodsPerTimeout, LongestPeriod);

    public TimeSpan LongestSilence => SilenceShare * Timeout;

    /// <summary>Whether anything that it hears, or fails to hear, can stop the board.</summary>
    public bool IsGuarding => peers.Count > 0 || policy.StopWithoutBroker;

    /// <summary>Some peer's last word came from release 0.1, which sends no heartbeats.</summary>
    public bool HearsEarlierRelease => peers.Values.Any(peer => peer.IsOfEarlierRelease);

    public bool HearsBroker(TimeSpan now) =>
        firstAcknowledged is not null && now - lastAcknowledged <= OverduePeriods * Period;

    /// <summary>
    /// Until when the loop may drive without another word from the thread that keeps this watch. Without a broker that
    /// ends within the time-out even if the agent hangs meanwhile, and a little after <see cref="Loss"/> would say why.
    /// </summary>
    public TimeSpan Lease(TimeSpan now)
    {
        var withoutBroker = lastAcknowledged + (LongestSilence + Timeout) / 2;
        return policy.StopWithoutBroker ? Min(now + LongestSilence, withoutBroker) : now + LongestSilence;
    }

    public bool HasListened(TimeSpan now)
    {
        var end = firstAcknowledged is { } first ? first + Listening : began + ListeningForBroker;
        return now >= end;
    }

    /// <summary>The broker has taken one of this board's heartbeats.</summary>
    /// <param name="isDriving">Until then no peer is expected to drive.</param>
    public void Acknowledge(TimeSpan now, bool isDriving)
    {
        var gap = now - lastAcknowledged;
        bool wasAway = gap > OverduePeriods * Period;
        firstAcknowledged ??= now;
        lastAcknowledged = now;
        foreach (var peer in peers.Values)
        {
            peer.MayBeReconnecting |= wasAway;
            if (isDriving && !wasAway && (peer.IsHeardApart || !policy.DriveBesideSilentPeer))
            {
                peer.Missing += gap;
            }
        }
    }

    /// <summary>
    /// Takes a peer's standing. True if it says that the peer has left the arming, so that this board must too.
    /// </summary>
    /// <param name="isInStep">It is in the same arming, with gains that are proven beside this board's.</param>
    public bool Hear(string name, Standing standing, bool isInStep, bool isRetained, TimeSpan now)
    {
        if (!peers.TryGetValue(name, out var peer))
        {
            return false;
        }

        peer.IsOfEarlierRelease = standing.Heartbeat is null;
        if (standing.Heartbeat is not { } beat || !peer.IsNews(beat))
        {
            return false;
        }

        // Another agent under the same name may be a twin, so what it says is no news of the one that drives.
        bool hasLeft = beat.Phase == Phase.Idle && beat.Boot == peer.Boot;
        if (isRetained)
        {
            // It may be old, so it is no evidence that the peer drives. Its next heartbeat takes back any doubt.
            peer.IsHeardApart |= beat.Phase == Phase.Idle;
            return hasLeft;
        }

        bool isWithUs = isInStep && beat.Phase != Phase.Idle;
        bool wasApart = peer.IsHeardApart;
        peer.HeardAt = now;
        peer.MayBeReconnecting = false;
        peer.Readiness = isWithUs ? Math.Clamp(beat.Readiness, 0, WholeSite) : 0;
        peer.IsInStep = isWithUs;
        peer.IsHeardApart = !isWithUs || beat.Phase != Phase.Driving;
        if (!peer.IsHeardApart)
        {
            if (wasApart)
            {
                ShareAbsence(peer);
            }

            peer.Boot = beat.Boot;
            peer.Missing = TimeSpan.Zero;
        }
        else if (isWithUs)
        {
            peer.Boot ??= beat.Boot;
        }

        return hasLeft;
    }

    /// <summary>
    /// In an arming without a plan, takes in a board that has shown itself to be part of it, and those that it knows
    /// of.
    /// </summary>
    public void Discover(string name, Heartbeat? beat)
    {
        if (Known is null)
        {
            return;
        }

        foreach (string found in (beat?.Known ?? []).Append(name))
        {
            if (found != self && NodeName.IsValid(found) && peers.Count < MostPeers && !peers.ContainsKey(found))
            {
                peers.Add(found, new Peer());
                Known = [.. peers.Keys];
            }
        }
    }

    /// <summary>The <see cref="Heartbeat.Readiness"/> of this board, provided that it is ready itself.</summary>
    public int Readiness(TimeSpan now)
    {
        if (policy.StopWithoutBroker && !HearsBroker(now))
        {
            return 0;
        }

        // A site that drives on beside silent boards can be joined without them.
        bool excusesSilence =
            policy.DriveBesideSilentPeer && peers.Values.Any(peer => IsHeard(peer, now) && !peer.IsHeardApart);
        int least = WholeSite;
        foreach (var peer in peers.Values)
        {
            if (IsHeard(peer, now))
            {
                least = Math.Min(least, peer.Readiness);
            }
            else if (!excusesSilence)
            {
                // That peer may well hear this board, and must not start on its word.
                return 0;
            }
        }

        return Math.Min(least + 1, WholeSite);
    }

    /// <summary>What keeps the <see cref="Readiness"/> from speaking for the whole site.</summary>
    public string Awaited(TimeSpan now)
    {
        if (!HearsBroker(now))
        {
            return "it does not hear the broker";
        }

        return Name(
                peer => peer.IsOfEarlierRelease,
                "must be upgraded: release 0.1 of chorus-agent does not watch its peers")
            ?? Name(
                peer => !IsHeard(peer, now),
                "cannot be heard (off, cut off, or its state topic is denied by the broker's ACL)")
            ?? Name(peer => !peer.IsInStep, "must first have the same gains, from the same start of the site")
            ?? Name(peer => peer.Readiness == 0, "cannot start yet")
            ?? "a board further away cannot start yet";

        string? Name(Func<Peer, bool> concerns, string reason)
        {
            var names = peers.Where(peer => concerns(peer.Value)).Select(peer => peer.Key).ToList();
            return names.Count == 0 ? null : $"peer {Wording.List(names)} {reason}";
        }
    }

    /// <summary>Why a driving board has lacked its evidence for too long; null while it has it.</summary>
    public string? Loss(TimeSpan now)
    {
        if (policy.StopWithoutBroker && now - lastAcknowledged > LongestSilence)
        {
            return "it has lost the broker, and this site stops without it";
        }

        foreach (var (name, peer) in peers)
        {
            var grace = peer.MayBeReconnecting ? Timeout : TimeSpan.Zero;
            if (peer.Missing >= LongestSilence + grace)
            {
                string how = peer.IsHeardApart ? "no longer drives with it" : "has fallen silent";
                return $"peer {Wording.Quote(name)} {how}";
            }
        }

        return null;
    }

    private static TimeSpan Min(TimeSpan a, TimeSpan b) => a < b ? a : b;

    /// <summary>
    /// A peer has rejoined, but the site is whole again only if the others are heard after that. Otherwise losses that
    /// overlap would each start the count anew.
    /// </summary>
    private void ShareAbsence(Peer rejoined)
    {
        var absence = Min(rejoined.Missing, LongestSilence - 2 * Period);
        foreach (var peer in peers.Values.Where(peer => peer.Missing < absence))
        {
            peer.Missing = absence;
        }
    }

    private bool IsHeard(Peer peer, TimeSpan now) => now - peer.HeardAt <= OverduePeriods * Period;

    /// <summary>What has been heard of one peer.</summary>
    private sealed class Peer
    {
        private const int RememberedBoots = 8;

        private readonly Dictionary<string, long> counts = [];

        /// <summary>The agent that has been seen in this arming.</summary>
        public string? Boot { get; set; }

        public TimeSpan? HeardAt { get; set; }

        public int Readiness { get; set; }

        public bool IsInStep { get; set; }

        /// <summary>Its last heartbeat did not say that it drives with this board.</summary>
        public bool IsHeardApart { get; set; }

        /// <summary>For how long the broker has been heard since it last did.</summary>
        public TimeSpan Missing { get; set; }

        /// <summary>The broker has been away since then, and boards do not all find it again at once.</summary>
        public bool MayBeReconnecting { get; set; }

        public bool IsOfEarlierRelease { get; set; }

        /// <summary>False for a heartbeat that is repeated, or was overtaken.</summary>
        public bool IsNews(Heartbeat beat)
        {
            if (counts.TryGetValue(beat.Boot, out long count) && beat.Count <= count)
            {
                return false;
            }

            if (counts.Count > RememberedBoots)
            {
                counts.Clear();
            }

            counts[beat.Boot] = beat.Count;
            return true;
        }
    }
}
