using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Storage;

namespace Chorus.Coordinator.Commissioning;

/// <summary>The operator's half of commissioning: it takes a change from a design to confirmed gains.</summary>
/// <remarks>
/// <list type="number">
/// <item><see cref="Stage"/> draws a secret, journals it as undecided, and gives every board its gains under the
/// secret's hash.</item>
/// <item><see cref="StartTrial"/> has every board drive with them for a limited time.</item>
/// <item><see cref="RequireHealthyTrial"/> checks, when the user confirms, that all still do.</item>
/// <item><see cref="Decide"/> journals the decision before any board hears of it. Nothing takes it back.</item>
/// <item><see cref="Announce"/> reveals the secret, which the boards also pass on to each other.</item>
/// <item><see cref="Settle"/>, with which later commands begin, tells any board that has missed it.</item>
/// </list>
/// </remarks>
/// <param name="who">For the boards' logs.</param>
public sealed class Commissioner(
    SiteClient client,
    SitePlan site,
    IDisk disk,
    Func<(string When, string Who)> who,
    Action<string> say,
    Action<string> warn)
{
    private readonly Journal journal = new(disk);
    private readonly Admission admission = new(client, site, say, warn);
    private readonly SiteMessenger boards = new(client, site, who);

    /// <summary>
    /// Proves the design on the boards, stages it, and starts its trial. It returns once the boards drive, or have
    /// given up.
    /// </summary>
    /// <param name="wholeModel">Tries to prove what the boards cannot.</param>
    public async Routine<SiteView> Commission(
        DesignResult design, double seconds, bool dryRun = false, WholeModelProver? wholeModel = null)
    {
        var view = await Settle();
        if (dryRun)
        {
            return await StartDryRun(design, wholeModel, view, seconds);
        }

        string secret = await Stage(design, wholeModel, view);
        return await StartTrial(secret, view, seconds);
    }

    /// <summary>Makes the trial's gains the confirmed ones, provided that every board is still running them.</summary>
    /// <param name="force">Even if a board has evidence that the trial is failing.</param>
    public async Routine<SiteView> Confirm(bool force = false)
    {
        if (journal.Current is not { } open)
        {
            throw ChorusException.Refused("There is no trial to confirm: none was started from this folder.");
        }

        if (!open.Confirmed)
        {
            await RequireHealthyTrial(GainSet.ChangeOf(open.Secret), force);
            Decide(open.Secret);
        }

        return await Announce(open.Secret);
    }

    /// <summary>
    /// Withdraws a change that is not confirmed. If there is none, makes the previous gains the confirmed ones; it
    /// never starts a stopped site.
    /// </summary>
    public async Routine<SiteView> Rollback(double seconds)
    {
        if (await TryWithdraw() is { Replies.Count: > 0 } withdrawn)
        {
            return withdrawn;
        }

        var view = await Settle();
        var previous = PreviousGains(view);
        say($"Going back to the gains of version {previous[0].Version}.");
        string secret = await Stage(Admission.AsDesign(site, previous), wholeModel: null, view);
        if (view.AnyDrives)
        {
            await StartTrial(secret, view, seconds);
            return await Confirm(force: true);
        }

        say("The site stays stopped; 'chorus arm' starts it.");
        Decide(secret);
        return await Announce(secret);
    }

    /// <summary>Withdraws a change that is not confirmed, and never touches confirmed gains.</summary>
    public async Routine<SiteView> Withdraw() =>
        await TryWithdraw() is { Replies.Count: > 0 } withdrawn
            ? withdrawn
            : throw ChorusException.Refused("There is no trial to roll back, and nothing has changed.");

    /// <summary>
    /// Starts the confirmed gains on every board, and clears their trips. It returns once the boards drive, or have
    /// given up.
    /// </summary>
    public async Routine<SiteView> Arm()
    {
        const string Refused = "Refused to arm";
        var view = await Settle();
        if (Preconditions.WhyNotArm(site, view) is { } obstacle)
        {
            throw ChorusException.Refused($"{Refused}. {obstacle}.");
        }

        Admission.RequireRelease(site, view, proves: false);
        var withdrawn = await WithdrawUndecided(view);
        withdrawn.RequireUnanimous(Refused);
        if (site.StopWithPeers && view.SharedArming is null && view.AnyDrives)
        {
            say("Stopping the boards that drive, so that the site starts as one.");
            var stopped = await boards.AskAll(new SiteCommand(Verb.Stop));
            stopped.RequireUnanimous(Refused);
            view = await Settle();
        }

        var armed = await OrderToDrive(new SiteCommand(Verb.Arm) { Change = view.Boards[0].Standing.Change }, view);
        if (!armed.IsUnanimous)
        {
            // Those that were running before stay so; the others must not be left to run alone.
            string[] started = view.IdsWhere(board => !board.IsDriving);
            var undone = await boards.Ask(started, new SiteCommand(Verb.Stop));
            armed.RequireUnanimous(undone.Silent.Count == 0
                ? Refused
                : $"Not armed everywhere, and {Wording.List(undone.Silent)} MAY BE DRIVING alone; "
                    + "use the emergency stop");
        }

        return await SiteSurvey.AwaitStart(client, site);
    }

    /// <summary>Clears every trip, and starts nothing.</summary>
    public async Routine<SiteView> Reset()
    {
        const string NotReset = "Not reset";
        var view = await boards.AskAll(new SiteCommand(Verb.Detail));
        view.RequireUnanimous(NotReset);
        string[] tripped = view.IdsWhere(board => board.Standing.Trip is not null);
        view.Only(tripped).RequireSignals(NotReset);
        var answers = await boards.Ask(tripped, new SiteCommand(Verb.Reset));
        answers.RequireUnanimous(NotReset);
        return answers;
    }

    /// <summary>The view that it returns has no boards if no change is undecided.</summary>
    private async Routine<SiteView> TryWithdraw()
    {
        var view = await boards.AskAll(new SiteCommand(Verb.Detail));
        var withdrawn = await WithdrawUndecided(view);
        if (withdrawn.Replies.Count > 0)
        {
            say("Withdrawing the change that was not confirmed.");
            withdrawn.RequireUnanimous("Not withdrawn everywhere; the trial ends by itself");
        }

        return withdrawn;
    }

    /// <summary>Returns the change's secret.</summary>
    private async Routine<string> Stage(DesignResult design, WholeModelProver? wholeModel, SiteView view)
    {
        if (view.AnyInTrial)
        {
            throw ChorusException.Refused("A trial is running. Confirm it or roll it back first.");
        }

        var staged = await admission.Admit(design, wholeModel, view, dryRun: false);
        string secret = client.NewSecret();
        string change = GainSet.ChangeOf(secret);
        journal.Write(secret, confirmed: false);
        var answers = await boards.AskAll(CommandFor);
        await WithdrawUnlessUnanimous(answers, change);
        say($"Version {view.Version + 1} is staged on {Wording.Count(site.Boards.Length, "board")}.");
        return secret;

        SiteCommand CommandFor(string id) => new(Verb.Stage)
        {
            Staged = staged[id] with { Gains = staged[id].Gains with { Change = change } },
            Change = view.Replies[id]?.Status.Standing.Change,
            Since = view.Replies[id]?.Status.Challenge,
        };
    }

    private async Routine<SiteView> StartTrial(string secret, SiteView view, double seconds)
    {
        string change = GainSet.ChangeOf(secret);
        var answers = await OrderToDrive(new SiteCommand(Verb.Trial) { Change = change, Seconds = seconds }, view);
        await WithdrawUnlessUnanimous(answers, change);
        return await SiteSurvey.AwaitStart(client, site);
    }

    private async Routine RequireHealthyTrial(string change, bool force)
    {
        var view = await boards.AskAll(new SiteCommand(Verb.Status));
        view.RequireUnanimous("Not confirmed");
        if (view.Reasons(reply => Preconditions.WhyNotInTrial(reply.Status, change)) is { } reasons)
        {
            throw ChorusException.Refused($"Not confirmed. {reasons}. Commission again.");
        }

        if (TrialReview.Faults(site, view) is not { } faults)
        {
            return;
        }

        if (!force)
        {
            throw ChorusException.Refused(
                $"Not confirmed: the trial is failing. {faults}. 'chorus rollback' ends it now; "
                + "'chorus confirm --force' keeps the gains all the same.");
        }

        warn($"Confirming a trial that is failing. {faults}.");
    }

    /// <summary>Once this returns the change is confirmed, whatever becomes of this process or the network.</summary>
    private void Decide(string secret) => journal.Write(secret, confirmed: true);

    /// <summary>Tells the boards of a decision that is in the journal.</summary>
    private async Routine<SiteView> Announce(string secret)
    {
        var answers = await boards.AskAll(new SiteCommand(Verb.Confirm) { Secret = secret });
        if (answers.Silent.Count > 0)
        {
            throw ChorusException.Failed(
                $"The confirmation stands, but has not reached {Wording.List(answers.Silent)}, so the site is mixed. "
                + "They adopt it from their peers when they are back, or run 'chorus confirm' again.");
        }

        answers.RequireUnanimous("The confirmation stands, but is not complete");
        return answers;
    }

    /// <summary>
    /// Asks every board for its gains, and first carries through any confirmation that has not reached them all.
    /// </summary>
    private async Routine<SiteView> Settle()
    {
        var view = await LookAtAll();
        foreach (string secret in DecidedSecrets(view))
        {
            string change = GainSet.ChangeOf(secret);
            string[] behind = view.IdsWhere(board => board.Standing.Staged == change);
            if (behind.Length > 0)
            {
                say("Completing an earlier confirmation.");
                var answers = await boards.Ask(behind, new SiteCommand(Verb.Confirm) { Secret = secret });
                answers.RequireUnanimous("An earlier confirmation is not complete");
                return await LookAtAll();
            }
        }

        return view;
    }

    private async Routine<SiteView> LookAtAll()
    {
        var view = await SiteSurvey.LookSettled(client, site, Verb.Detail);
        view.RequireUnanimous("All boards must be present");
        if (view.AnyPulses)
        {
            throw ChorusException.Refused("Refused. A probe is driving the site with pulses. 'chorus stop' ends it.");
        }

        if (view.Strangers.Count > 0)
        {
            throw ChorusException.Refused(
                $"Refused. {Wording.List(view.Strangers.ConvertAll(board => board.Id))} is driving, "
                + "and is not in the site file. Run 'chorus stop' first.");
        }

        return view;
    }

    /// <summary>The secrets of the changes that a board or the journal knows to be confirmed.</summary>
    private string[] DecidedSecrets(SiteView view)
    {
        var secrets = view.Boards.ConvertAll(board => board.Standing.Secret);
        if (journal.Current is { Confirmed: true } decided)
        {
            secrets.Add(decided.Secret);
        }

        return [.. secrets.Where(secret => secret.Length > 0).Distinct()];
    }

    private async Routine<SiteView> StartDryRun(
        DesignResult design, WholeModelProver? wholeModel, SiteView view, double seconds)
    {
        var staged = await admission.Admit(design, wholeModel, view, dryRun: true);
        var answers = await boards.AskAll(
            id => new SiteCommand(Verb.DryRun) { Staged = staged[id], Seconds = seconds });
        answers.RequireUnanimous("Refused");
        return answers;
    }

    /// <summary>
    /// Sends a command that starts driving. A site that drives already keeps its arming, so that a board which misses
    /// the command stays under the watch of its peers.
    /// </summary>
    private Routine<SiteView> OrderToDrive(SiteCommand command, SiteView view)
    {
        var watches = site.Watches();
        string arming = view.SharedArming ?? client.NewSecret();
        return boards.AskAll(id => command with
        {
            Arming = arming,
            StopWithPeers = site.StopWithPeers,
            Watch = watches[id],
            Since = view.Replies[id]?.Status.Challenge,
        });
    }

    /// <summary>
    /// Withdraws whatever is staged and undecided. The view that it returns has only the boards concerned.
    /// </summary>
    private Routine<SiteView> WithdrawUndecided(SiteView view)
    {
        string[] decided = [.. DecidedSecrets(view).Select(GainSet.ChangeOf)];
        var undecided = view.Boards
            .Where(board => board.Standing.Staged.Length > 0 && !decided.Contains(board.Standing.Staged))
            .ToDictionary(board => board.Id, board => board.Standing.Staged);

        // A board that was silent may hold the same change as the others.
        string[] concerned = undecided.Count == 0 ? [] : [.. undecided.Keys.Union(view.Silent)];
        return boards.Ask(
            concerned,
            id => new SiteCommand(Verb.Abort) { Change = undecided.GetValueOrDefault(id) ?? undecided.Values.First() });
    }

    /// <summary>A change goes ahead on every board or on none, so this throws once it has withdrawn one.</summary>
    private async Routine WithdrawUnlessUnanimous(SiteView answers, string change)
    {
        if (answers.IsUnanimous)
        {
            return;
        }

        var withdrawn = await boards.AskAll(new SiteCommand(Verb.Abort) { Change = change });
        answers.RequireUnanimous(withdrawn.Silent.Count == 0
            ? "Refused, and withdrawn"
            : $"Refused. If {Wording.List(withdrawn.Silent)} began the trial, it runs there until its time is up");
    }

    /// <summary>Every board's gains of the version before the confirmed one.</summary>
    private static GainSet[] PreviousGains(SiteView view)
    {
        GainSet[] previous = [.. view.Replies.Values.Select(reply => reply?.Detail?.Previous).OfType<GainSet>()];
        if (previous.Length < view.Replies.Count || previous.DistinctBy(gains => gains.Change).Count() > 1)
        {
            throw ChorusException.Refused(
                "There is nothing to roll back to: the boards do not share a previous version. "
                + "'chorus stop' makes the site safe.");
        }

        return previous;
    }
}
