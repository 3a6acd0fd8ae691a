using Chorus.Protocol.Wire;

namespace Chorus.Simulation.Sites;

/// <summary>The faults that can strike a simulated site. Most of them end by themselves.</summary>
internal sealed class Storm(SimBoard[] boards, SimDisk journal, SimNetwork network, Random random, Action<string> log)
{
    public static readonly Weather Calm = Weather.Calm(0.002);

    private readonly Dictionary<SimBoard, SimDisk> backups = [];

    public required Action KillOperator { get; init; }

    /// <summary>
    /// Hears that a store is replaced. If it is null none is, since only a board that waits for its peers is safe from
    /// that.
    /// </summary>
    public Action? StoreReplaced { get; init; }

    public bool IsOver { get; private set; }

    public void Strike()
    {
        if (IsOver)
        {
            return;
        }

        var faults = Faults(boards[random.Next(boards.Length)]);
        var fault = faults[random.Next(faults.Length)];
        log($"fault: {fault.Name}");
        fault.Start();
        if (fault.End is { } end)
        {
            network.After(TimeSpan.FromSeconds(20 * random.NextDouble() * random.NextDouble()), () =>
            {
                log($"fault over: {fault.Name}");
                end();
            });
        }
    }

    /// <summary>A board that has broken down stays so.</summary>
    public void End()
    {
        IsOver = true;
        network.Weather = Calm;
        journal.Heal();
        Array.ForEach(boards, board => board.Disk.Heal());
    }

    private Fault[] Faults(SimBoard board)
    {
        string id = board.Id;
        string cut = random.Next(4) == 0 ? NodeName.Operator : id;
        double loss = 0.3 * random.NextDouble() * random.Next(2);
        var weather = new Weather(loss, 0.2, 0.001, 0.03 * random.NextDouble() + 0.001)
        {
            Stragglers = 0.03 * random.Next(2),
        };
        return
        [
            new($"{id} loses power", board.PowerOff),
            new($"{id} is shut down", board.ShutDown),
            new($"{id} hangs", board.Hang, board.Resume),
            new($"{id} may break down for good", () => BreakDown(board)),
            new("the whole site loses power", () => Array.ForEach(boards, each => each.PowerOff())),
            new($"{id} will lose power in a write", () => board.Disk.Doom(random.Next(6), new PowerCut())),
            new($"{id} will fail a write", () => board.Disk.Doom(random.Next(6), new IOException("no space"))),
            new(
                $"the disk of {id} is read-only",
                () => board.Disk.IsReadOnly = true,
                () => board.Disk.IsReadOnly = false),
            new($"the store of {id} is backed up, or restored", () => BackUpOrRestore(board)),
            new($"{id} has a twin", board.AddTwin, board.RemoveTwin),
            new("the operator will lose power in a write", () => journal.Doom(random.Next(4), new PowerCut())),
            new("the operator is killed", KillOperator),
            new($"{cut} is cut off", () => network.SetCutOff(cut, true), () => network.SetCutOff(cut, false)),
            new("the broker restarts", () => network.SetBroker(up: false), () => network.SetBroker(up: true)),
            new(
                $"{weather}",
                () => network.Weather = weather,
                random.Next(2) == 0 ? null : () => network.Weather = Calm),
            new(
                $"the clock of {id} jumps",
                () => board.JumpClock(TimeSpan.FromSeconds(Math.Pow(1e6, random.NextDouble())))),
            new($"the sensor of {id} fails", () => board.Reading = double.NaN, () => board.Reading = 1),
        ];
    }

    private void BreakDown(SimBoard board)
    {
        board.IsBroken |= random.Next(4) == 0;
        board.PowerOff();
    }

    /// <summary>Only one board is ever restored. Its backup may be empty, which is a store that was lost.</summary>
    private void BackUpOrRestore(SimBoard chosen)
    {
        if (StoreReplaced is null)
        {
            return;
        }

        if (backups.Count == 0)
        {
            backups[chosen] = random.Next(4) == 0 ? new SimDisk(random) : chosen.Disk.Copy();
            network.After(TimeSpan.FromSeconds(40 * random.NextDouble()), () => BackUpOrRestore(chosen));
        }
        else if (!IsOver)
        {
            var (board, backup) = backups.Single();
            log($"fault: {board.Id} starts again from its backup");
            StoreReplaced();
            board.PowerOff();
            board.Disk.Restore(backup);
        }
    }

    private sealed record Fault(string Name, Action Start, Action? End = null);
}
