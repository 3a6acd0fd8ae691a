using Chorus.Coordinator.Network;
using Chorus.Design;
using Chorus.Design.Files;
using Chorus.Design.Graph;
using Chorus.Design.Model;
using Chorus.Design.Storage;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;

namespace Chorus.Coordinator.Commissioning;

/// <summary>What the operator knows of a site.</summary>
/// <param name="StopWithPeers">When one board trips, all stop.</param>
internal sealed record SitePlan(Decomposition Graph, Placement Placement, bool StopWithPeers, TimeSpan Silence)
{
    /// <summary>The boards with a subsystem, in the plant's order.</summary>
    public string[] Boards => [.. Graph.Topology.Subsystems.Select(s => s.Id)];
}

/// <summary>
/// The operator's half of commissioning. A change is staged on every board, tried for a limited time, and then confirmed.
/// The decision to confirm is written to the journal before any board hears of it, and every later command first carries it through.
/// </summary>
/// <param name="who">For the boards' logs.</param>
internal sealed class Commissioner(SiteClient client, SitePlan site, IDisk disk, Func<(string When, string Who)> who, Action<string> say)
{
    /// <summary>A trial with less than this left counts as over, since a confirmation might reach some boards too late.</summary>
    private const double LastCallSeconds = 0.5;

    private readonly DurableRecord record = new(disk, "journal");
    private OperatorJournal? journal;

    private OperatorJournal? Journal => journal ??= record.Content is { } json ? SiteJson.TryRead(json, SiteJson.Default.OperatorJournal) : null;

    /// <summary>Proves the design on the boards, stages it, and starts its trial.</summary>
    public async Routine<SiteView> Commission(DesignResult design, double seconds, bool dryRun = false)
    {
        var view = await Settle();
        if (!dryRun)
        {
            return await Try(await Stage(design, view), view, seconds);
        }

        var staged = await new Admission(client, site, say).Admit(design, view, dryRun: true);
        return Require(await Ask(id => new SiteCommand(Verb.DryRun) { Staged = staged[id], Seconds = seconds }), "Refused");
    }

    /// <summary>Makes the trial's gains the confirmed ones, provided that every board is still running them.</summary>
    public async Routine<SiteView> Confirm()
    {
        if (Journal is not { } open)
        {
            throw ChorusException.Refused("There is no trial to confirm: none was started from this folder.");
        }

        string change = GainSet.ChangeOf(open.Secret);
        if (!open.Confirmed)
        {
            var view = Require(await Ask(_ => new SiteCommand(Verb.Status)), "Not confirmed");
            if (view.Reasons(
                reply => reply.Status.Standing is { State: BoardState.Trial } s && s.Staged == change && reply.Status.TrialSecondsLeft > LastCallSeconds ? null
                    : NotInTrial(reply.Status)) is { } reasons)
            {
                throw ChorusException.Refused($"Not confirmed. {reasons}. Commission again.");
            }

            Write(open with { Confirmed = true });
        }

        return await Announce(open.Secret);

        static string NotInTrial(BoardStatus board) =>
            board.Standing.Trip is { } trip ? $"tripped: {trip}" : "not in the trial, which has run out or was withdrawn";
    }

    /// <summary>
    /// Withdraws a change that is not confirmed. If there is none, makes the previous gains the confirmed ones; it never starts a stopped site.
    /// </summary>
    public async Routine<SiteView> Rollback(double seconds)
    {
        var view = await Ask(_ => new SiteCommand(Verb.Detail));
        if (await Withdraw(view) is { Replies.Count: > 0 } withdrawn)
        {
            say("Withdrawing the change that was not confirmed.");
            return Require(withdrawn, "Not withdrawn everywhere; the trial ends by itself");
        }

        view = await Settle();
        var previous = view.Replies.Values.Select(reply => reply?.Detail?.Previous).ToList();
        if (previous.Contains(null) || previous.DistinctBy(gains => gains?.Change).Count() > 1)
        {
            throw ChorusException.Refused("There is nothing to roll back to: the boards do not share a previous version. 'chorus stop' makes the site safe.");
        }

        say($"Going back to the gains of version {previous[0]?.Version}.");
        string secret = await Stage(Admission.AsDesign(site, [.. previous.OfType<GainSet>()]), view);
        if (view.Boards.Exists(board => board.IsDriving))
        {
            await Try(secret, view, seconds);
            return await Confirm();
        }

        say("The site stays stopped; 'chorus arm' starts it.");
        Write(new OperatorJournal(OperatorJournal.CurrentFormat, secret, Confirmed: true));
        return await Announce(secret);
    }

    /// <summary>Starts the confirmed gains on every board, and clears their trips.</summary>
    public async Routine<SiteView> Arm()
    {
        var view = await Settle();
        string? refusal = view.Boards.Exists(board => board.Standing.State == BoardState.Trial) ? "A trial is running"
            : view.IsMixed ? "The boards have different confirmed gains; stop the site and commission again"
            : view.Version == 0 ? "No gains are confirmed; commission a design first"
            : view.Reasons(reply => reply.Status.NotReady);
        if (refusal is not null)
        {
            throw ChorusException.Refused($"Refused to arm. {refusal}.");
        }

        Require(await Withdraw(view), "Refused to arm");
        var arm = new SiteCommand(Verb.Arm) { Change = view.Boards[0].Standing.Change, Arming = client.NewSecret(), StopWithPeers = site.StopWithPeers };
        var armed = await Ask(id => arm with { Since = view.Replies[id]?.Status.Challenge });

        // Those that were running before stay so; the others must not be left to run alone.
        string[] started = armed.IsUnanimous ? [] : [.. view.Boards.Where(board => !board.IsDriving).Select(board => board.Id)];
        var unsure = new SiteView(await client.Ask(started, _ => Signed(new SiteCommand(Verb.Stop)))).Silent;
        return Require(
            armed, unsure.Count == 0 ? "Refused to arm" : $"Not armed everywhere, and {Spelling.List(unsure)} MAY BE DRIVING alone; use the emergency stop");
    }

    /// <summary>Stops every board that can be reached, and waits until each has written its safe outputs. It needs no journal.</summary>
    public static async Routine<SiteView> Stop(SiteClient client, SitePlan site, (string When, string Who) who)
    {
        var view = new SiteView(await client.Ask(site.Boards, _ => new SiteCommand(Verb.Stop) { When = who.When, Who = who.Who }));
        string[] reached = [.. site.Boards.Except(view.Silent)];
        var missing = view.Silent;
        string? refusals = view.Refusals;
        for (var end = client.Now + client.Patience; view.Boards.Exists(MayDrive) && client.Now < end;)
        {
            await client.Delay(TimeSpan.FromMilliseconds(50));
            view = new SiteView(await client.Ask(reached, _ => new SiteCommand(Verb.Status)));
        }

        List<string> unsure = [.. missing.Union(view.Silent).Union(view.Twins).Union(view.Boards.Where(MayDrive).Select(board => board.Id))];
        return unsure.Count > 0
            ? throw ChorusException.Failed($"{Spelling.List(unsure)} did not confirm the stop, and may still be driving. Use the emergency stop.")
            : refusals is not null ? throw ChorusException.Failed($"Stopped, but a restart could arm again. {refusals}.")
            : view;
    }

    private static bool MayDrive(BoardStatus board) => board.IsDriving || !board.OutputsSafe;

    /// <summary>Returns the change's secret.</summary>
    private async Routine<string> Stage(DesignResult design, SiteView view)
    {
        if (view.Boards.Exists(board => board.Standing.State == BoardState.Trial))
        {
            throw ChorusException.Refused("A trial is running. Confirm it or roll it back first.");
        }

        var staged = await new Admission(client, site, say).Admit(design, view, dryRun: false);
        string secret = client.NewSecret(), change = GainSet.ChangeOf(secret);
        Write(new OperatorJournal(OperatorJournal.CurrentFormat, secret, Confirmed: false));
        await OrWithdraw(await Ask(Command), change);
        say($"Version {view.Version + 1} is staged on {Spelling.Count(site.Boards.Length, "board")}.");
        return secret;

        SiteCommand Command(string id) => new(Verb.Stage)
        {
            Staged = staged[id] with { Gains = staged[id].Gains with { Change = change } },
            Change = view.Replies[id]?.Status.Standing.Change,
            Since = view.Replies[id]?.Status.Challenge,
        };
    }

    private async Routine<SiteView> Try(string secret, SiteView view, double seconds)
    {
        string change = GainSet.ChangeOf(secret);
        var trial = new SiteCommand(Verb.Trial) { Change = change, Seconds = seconds, Arming = client.NewSecret(), StopWithPeers = site.StopWithPeers };
        return await OrWithdraw(await Ask(id => trial with { Since = view.Replies[id]?.Status.Challenge }), change);
    }

    /// <summary>Tells the boards of a decision that is in the journal.</summary>
    private async Routine<SiteView> Announce(string secret)
    {
        var confirmed = await Ask(_ => new SiteCommand(Verb.Confirm) { Secret = secret });
        return confirmed.Silent.Count == 0 ? Require(confirmed, "The confirmation stands, but") : throw ChorusException.Failed(
            $"The confirmation stands, but has not reached {Spelling.List(confirmed.Silent)}, so the site is mixed. "
            + "They adopt it from their peers when they are back, or run 'chorus confirm' again.");
    }

    /// <summary>Asks every board for its gains, and first carries through any confirmation that has not reached them all.</summary>
    private async Routine<SiteView> Settle()
    {
        var view = Require(await Ask(_ => new SiteCommand(Verb.Detail)), "All boards must be present");
        if (Decided(view).FirstOrDefault(secret => view.Boards.Exists(board => board.Standing.Staged == GainSet.ChangeOf(secret))) is not { } pending)
        {
            return view;
        }

        say("Completing an earlier confirmation.");
        string[] behind = [.. view.Boards.Where(board => board.Standing.Staged == GainSet.ChangeOf(pending)).Select(board => board.Id)];
        Require(new SiteView(await client.Ask(behind, _ => Signed(new SiteCommand(Verb.Confirm) { Secret = pending }))),
            "An earlier confirmation is not complete");
        return Require(await Ask(_ => new SiteCommand(Verb.Detail)), "All boards must be present");
    }

    /// <summary>The secrets of the changes that are known to be confirmed.</summary>
    private IEnumerable<string> Decided(SiteView view) =>
        view.Boards.Select(board => board.Standing.Secret).Append(Journal is { Confirmed: true } decided ? decided.Secret : "")
            .Where(secret => secret.Length > 0).Distinct();

    /// <summary>Withdraws whatever is staged and undecided. The view that it returns has only the boards concerned.</summary>
    private async Routine<SiteView> Withdraw(SiteView view)
    {
        string[] decided = [.. Decided(view).Select(GainSet.ChangeOf)];
        var staged = view.Boards.Where(board => board.Standing.Staged.Length > 0 && !decided.Contains(board.Standing.Staged))
            .ToDictionary(board => board.Id, board => board.Standing.Staged);
        string[] concerned = staged.Count == 0 ? [] : [.. staged.Keys.Union(view.Silent)];
        return new SiteView(
            await client.Ask(concerned, id => Signed(new SiteCommand(Verb.Abort) { Change = staged.GetValueOrDefault(id) ?? staged.Values.First() })));
    }

    private async Routine<SiteView> OrWithdraw(SiteView view, string change)
    {
        if (!view.IsUnanimous)
        {
            var unreached = (await Ask(_ => new SiteCommand(Verb.Abort) { Change = change })).Silent;
            Require(view,
                unreached.Count == 0 ? "Refused, and withdrawn"
                    : $"Refused. If {Spelling.List(unreached)} began the trial, it runs there until its time is up");
        }

        return view;
    }

    private static SiteView Require(SiteView view, string outcome) =>
        view.Twins.Count > 0 ? throw ChorusException.Failed($"{outcome}. Two boards use the id {Spelling.List(view.Twins)}.")
        : view.Silent.Count > 0 ? throw ChorusException.Failed($"{outcome}. No answer from {Spelling.List(view.Silent)}.")
        : view.Refusals is { } refusals ? throw ChorusException.Refused($"{outcome}. {refusals}.")
        : view;

    private async Routine<SiteView> Ask(Func<string, SiteCommand> command) => new(await client.Ask(site.Boards, id => Signed(command(id))));

    private SiteCommand Signed(SiteCommand command) => command with { When = who().When, Who = who().Who };

    private void Write(OperatorJournal next)
    {
        record.Write(SiteJson.Write(next, SiteJson.Default.OperatorJournal));
        journal = next;
    }
}
