using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Safety;

/// <summary>The events that come from what a board hears of its broker and its peers.</summary>
internal sealed partial class Interlock
{
    public void HearAcknowledgement() => watch?.Acknowledge(now, Mode.Drives());

    /// <summary>
    /// A board that the broker shuts out hears neither its peers nor a stop, and that is no outage to ride through.
    /// </summary>
    public void HearDenial()
    {
        if (!Mode.IsIdle())
        {
            TripOn("the broker denies it access, so nothing could stop it; check the broker's ACL");
        }
    }

    /// <summary>The broker may remember an end of this arming that the disk failed to keep.</summary>
    public void HearLastLife(Standing standing)
    {
        if (Mode == BoardMode.Resuming
            && standing.Arming == Stored.Arming
            && standing.Heartbeat is { Phase: Phase.Idle, ShuttingDown: false })
        {
            TripOn(standing.Trip ?? "it had been stopped before the agent restarted");
        }
    }

    public void HearPeer(string name, Standing peer, bool isRetained)
    {
        bool sharesArming = peer.Arming == Stored.Arming;
        if (sharesArming && peer.Heartbeat is { SiteStopped: true } && !Stored.SiteStopped)
        {
            var stopped = Stop(wholeSite: true);
            store.Amend(stopped, $"stopped, as peer {Wording.Quote(name)} passed the operator's stop on");
        }

        if (watch is null)
        {
            return;
        }

        if (sharesArming)
        {
            watch.Discover(name, peer.Heartbeat);
        }

        bool mayMix = MayMixWith(peer);
        bool hasLeft = watch.Hear(name, peer, isInStep: sharesArming && mayMix, isRetained, now);
        if (Mode == BoardMode.Resuming && peer.Heartbeat is { ShuttingDown: true })
        {
            return;
        }

        bool isIdle = peer.Heartbeat?.Phase is null or Phase.Idle;
        bool hasTripped = sharesArming && Stored.StopWithPeers && peer.Trip is not null && isIdle;
        bool isDriving = !isRetained && peer.Heartbeat is { Phase: Phase.Driving };
        if (hasLeft || (hasTripped && (Mode.Waits() || peer.Heartbeat is null)))
        {
            LeaveWith(name, peer);
        }
        else if (isDriving && !mayMix && peer.Version > Gains?.Version)
        {
            TripOn(
                $"peer {Wording.Quote(name)} drives with version {peer.Version}, which this board lacks; "
                + "commission again");
        }
    }

    /// <summary>
    /// Gains are proven beside each other if they are the same, or are the two sides of one live change.
    /// A change that is not live halts a board as it is staged, in <see cref="BoardCommands"/>.
    /// </summary>
    private bool MayMixWith(Standing peer)
    {
        string confirmed = Stored.Confirmed?.Change ?? "";
        return peer.Heartbeat?.Gains == Gains?.Change
            || peer.Change == confirmed
            || (confirmed.Length > 0 && peer.Staged == confirmed);
    }

    /// <summary>Leaves the arming in the way that a peer has.</summary>
    private void LeaveWith(string name, Standing peer)
    {
        string who = $"peer {Wording.Quote(name)}";
        if (peer.Trip is null && Mode is BoardMode.StartingTrial or BoardMode.FirstTrial)
        {
            ExpireTrial();
            return;
        }

        if (peer.Trip is null && Mode.IsPulses())
        {
            EndPulses();
            return;
        }

        KeepFlightRecord();
        if (peer.Trip is null)
        {
            var stopped = Stop(wholeSite: false);
            store.Amend(stopped, $"stopped, because {who} has");
            return;
        }

        // The transition drops the watch.
        var timeout = watch?.Timeout;
        Transition(BoardEvent.Trip);
        TrippedByPeer = true;
        if (peer.Heartbeat is { ShuttingDown: true })
        {
            Trip = peer.TrippedByPeer ? $"{who} stopped for a board that was shut down" : $"{who} was shut down";
            recordTripAt = now + timeout;
            return;
        }

        Trip = $"{who} tripped";
        RecordTrip($"stopped, because {Trip}");
    }
}
