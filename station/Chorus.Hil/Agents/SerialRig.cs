using System.Diagnostics;
using Chorus.Io.Serial;
using Chorus.Model;

namespace Chorus.Hil.Agents;

/// <summary>
/// The plant behind one framed serial port for each board, with ideal I/O. It stands still until every board drives.
/// In lockstep it then steps when all have written; in real time it follows the clock.
/// </summary>
internal sealed class SerialRig : IDisposable
{
    private const int PollMilliseconds = 50;
    private const int EndPollMilliseconds = 10;

    /// <summary>In real time the plant takes several steps in a tick, as far as this rate allows.</summary>
    private const double MostStepsPerSecond = 4000;
    private const int MostStepsPerTick = 4;

    private readonly object gate = new();
    private readonly Scenario scenario;
    private readonly PlantMock plant;
    private readonly Board[] boards;
    private long? startedAt;
    private long missed;
    private volatile bool closing;
    private bool finished;

    public SerialRig(Scenario scenario, bool tcp)
    {
        this.scenario = scenario;
        int realTimeSteps = (int)Math.Clamp(MostStepsPerSecond / scenario.RateHz, 1, MostStepsPerTick);
        plant = new PlantMock(scenario, stepsPerTick: scenario.Lockstep ? 1 : realTimeSteps);
        boards =
        [
            .. scenario.Model.Plant.Subsystems.Select(
                (s, i) => new Board(
                    i,
                    new MockPort(tcp),
                    new SensorModel(scenario, i, 1 / scenario.RateHz),
                    new double[s.Readings],
                    new double[s.Inputs])),
        ];
        foreach (var board in boards)
        {
            board.Thread = new Thread(() => Serve(board))
            {
                IsBackground = true,
                Priority = ThreadPriority.AboveNormal,
            };
            board.Thread.Start();
        }
    }

    public bool HasStarted => startedAt is not null;

    public double Seconds => plant.Seconds;

    /// <summary>The boards that stopped driving while the plant ran.</summary>
    public List<int> Dropouts { get; } = [];

    public bool IsSafe => Array.TrueForAll(boards, board => board.IsSafe);

    /// <summary>Why the plant could not go on.</summary>
    public Exception? Failure { get; private set; }

    public double FirstDeviation => plant.FirstDeviation;

    public string PortOf(int subsystem) => boards[subsystem].Port.Name;

    public bool IsDriving(int subsystem) => boards[subsystem].IsLive;

    /// <summary>Waits a little for the run to end, and says whether it has.</summary>
    public bool WaitForEnd()
    {
        Thread.Sleep(EndPollMilliseconds);
        lock (gate)
        {
            CatchUp();
            return finished;
        }
    }

    /// <summary>Freezes the plant, and lets every waiting board go.</summary>
    public void Finish()
    {
        lock (gate)
        {
            finished = true;
            Monitor.PulseAll(gate);
        }
    }

    public Rehearsal Conclude(ControlLaw[] gains, IReadOnlyList<string> trips) => plant.Conclude(gains, trips) with
    {
        MissedDeadlines = missed,
        EndedSafe = IsSafe,
    };

    public void Dispose()
    {
        Finish();
        closing = true;
        foreach (var board in boards)
        {
            board.Thread?.Join();
            board.Port.Dispose();
        }
    }

    private void Serve(Board board)
    {
        var values = new double[board.Outputs.Length];
        var options = scenario.Lockstep ? FrameOptions.Wide | FrameOptions.Lockstep : FrameOptions.Wide;
        FrameLink? link = null;
        while (true)
        {
            if (link is null && board.Port.Accept(PollMilliseconds) is { } line)
            {
                link = new FrameLink(line);
            }

            switch (link?.Receive(values, FrameLink.After(PollMilliseconds)))
            {
                case { Kind: FrameKind.Read } request:
                    Sample(board);
                    link.Send(
                        FrameKind.Sample,
                        request.Sequence,
                        options | (board.IsLive ? FrameOptions.Live : 0),
                        board.Readings);
                    break;
                case { Kind: FrameKind.Write } write:
                    Apply(board, values, write.Options.HasFlag(FrameOptions.Live));
                    break;
                case null when closing:
                    return;
                case null when link?.IsGone == true:
                    board.Port.HangUp();
                    link = null;
                    break;
            }
        }
    }

    private void Sample(Board board)
    {
        lock (gate)
        {
            while (scenario.Lockstep && board.HasWritten && !finished)
            {
                Monitor.Wait(gate);
            }

            CatchUp();
            board.Sensors.Read(plant, board.Index, board.Readings);
            board.Sensors.AddNoise(board.Readings);
        }
    }

    private void Apply(Board board, double[] values, bool live)
    {
        lock (gate)
        {
            CatchUp();
            long now = Stopwatch.GetTimestamp();
            if (HasStarted && !finished && !scenario.Lockstep)
            {
                double periods = Stopwatch.GetElapsedTime(board.WrittenAt, now).TotalSeconds * scenario.RateHz;
                missed += Math.Max(0, (long)Math.Round(periods) - 1);
            }

            if (board.IsLive && !live && !finished && !scenario.Pauses)
            {
                Dropouts.Add(board.Index);
                Finish();
            }

            board.IsLive = live;
            board.HasWritten = live;
            board.WrittenAt = now;
            values.CopyTo(board.Outputs, 0);
            for (int i = 0; i < values.Length; i++)
            {
                plant.SetInput(board.Index, i, values[i]);
            }

            bool moves = scenario.Pauses
                ? Array.Exists(boards, other => other.IsLive)
                : Array.TrueForAll(boards, other => other.HasWritten);
            if (moves && !finished)
            {
                startedAt ??= now - (long)(plant.Seconds * Stopwatch.Frequency);
                StepInLockstep();
            }
            else if (scenario.Pauses)
            {
                startedAt = null;
            }

            HoldIdleSubsystems();
        }
    }

    private void HoldIdleSubsystems()
    {
        foreach (var board in boards)
        {
            if (scenario.Pauses && !board.IsLive)
            {
                plant.ReturnToOperatingPoint(board.Index);
            }
        }
    }

    private void StepInLockstep()
    {
        if (scenario.Lockstep)
        {
            Advance();
            foreach (var board in boards)
            {
                board.HasWritten = false;
            }

            Monitor.PulseAll(gate);
        }
    }

    /// <summary>In real time, advances the plant to the present.</summary>
    private void CatchUp()
    {
        double dueSeconds = !scenario.Lockstep && startedAt is { } start
            ? Stopwatch.GetElapsedTime(start).TotalSeconds
            : 0;
        while (!finished && plant.Seconds + plant.StepSeconds <= dueSeconds)
        {
            Advance();
            HoldIdleSubsystems();
        }
    }

    /// <summary>
    /// A failure ends the run, and the boards are served on, so that they can make their outputs safe.
    /// </summary>
    private void Advance()
    {
        try
        {
            plant.Advance();
        }
        catch (IOException e)
        {
            Failure = ChorusException.BadInput($"The trace cannot be written. {e.Message}");
        }
        catch (Exception e) when (e is ChorusException or OperationCanceledException)
        {
            Failure = e;
        }

        finished = plant.IsOver || Failure is not null;
    }

    /// <summary>One board as the plant sees it, with the thread that serves its port.</summary>
    private sealed record Board(int Index, MockPort Port, SensorModel Sensors, double[] Readings, double[] Outputs)
    {
        public Thread? Thread { get; set; }

        public bool IsLive { get; set; }

        /// <summary>It has driven since the plant's last step.</summary>
        public bool HasWritten { get; set; }

        public long WrittenAt { get; set; }

        public bool IsSafe => !IsLive && Array.TrueForAll(Outputs, value => value == 0);
    }
}
