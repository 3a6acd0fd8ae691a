using System.Diagnostics;
using System.Text;
using Chorus.Methods.Design;
using Chorus.Model;

namespace Chorus.Cli;

/// <summary>Progress on standard error, thinned so that a run of any length stays readable.</summary>
internal sealed class ProgressPrinter
{
    /// <summary>The bar is empty at a residual of 1e-5, and full at 10.</summary>
    private const int DecadesBelowOne = 5;
    private const int MarksPerDecade = 4;
    private const int MostMarks = 24;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(2.5);
    private static readonly Stream Error = Console.OpenStandardError();
    private static long lastSaid;

    private readonly Stopwatch sinceShown = Stopwatch.StartNew();
    private Progress? shown;

    /// <summary>Every step, for reports.</summary>
    public List<Progress> Steps { get; } = [];

    public static Log Log { get; } = new(Say);

    public static void Say(string text)
    {
        Error.Write(Encoding.UTF8.GetBytes(text + "\n"));
        Volatile.Write(ref lastSaid, Stopwatch.GetTimestamp());
    }

    /// <summary>From now on a single long step, which has nothing to report, still shows that work goes on.</summary>
    public static void BreakSilences()
    {
        long started = Stopwatch.GetTimestamp();
        new Thread(Watch) { IsBackground = true, Name = "progress" }.Start();

        void Watch()
        {
            while (true)
            {
                Thread.Sleep(Interval);
                if (Stopwatch.GetElapsedTime(Math.Max(started, Volatile.Read(ref lastSaid))) > LongestSilence)
                {
                    Say($"  still working after {Stopwatch.GetElapsedTime(started).TotalSeconds:F0} s");
                }
            }
        }
    }

    public static void Warn(string text) => Say($"warning: {text}");

    /// <summary>Shows a step whenever the residual has fallen to a third, and at least once a second.</summary>
    public void Show(Progress step)
    {
        Steps.Add(step);
        if (!IsWorthShowing(step))
        {
            return;
        }

        string noun = step.Method == "interior" ? "step" : "round";
        int marks = (int)Math.Clamp(MarksPerDecade * (Math.Log10(step.Residual) + DecadesBelowOne), 0, MostMarks);
        Say($"  {step.Method} {noun} {step.Iteration,3}  residual {step.Residual:0.0e+00}  gap {step.Gap:0.0e+00}  "
            + $"cost {step.Cost,-11:G6} {new string('#', marks)}");
        shown = step;
        sinceShown.Restart();
    }

    /// <summary>For long computations, on any thread: shows some of their steps, and ends them on Ctrl-C.</summary>
    public Action<string> Reporter(CancellationToken cancel) => text =>
    {
        cancel.ThrowIfCancellationRequested();
        lock (sinceShown)
        {
            Sometimes(text);
        }
    };

    /// <summary>Shows now and then how far a rehearsal has come.</summary>
    public void ShowPlantTime(double seconds) => Sometimes($"t = {Wording.Time(seconds)}");

    /// <summary>At most one line a second.</summary>
    public void Sometimes(string text)
    {
        if (sinceShown.Elapsed >= Interval)
        {
            Say($"  {text}");
            sinceShown.Restart();
        }
    }

    private bool IsWorthShowing(Progress step)
    {
        if (!double.IsFinite(step.Gap))
        {
            return false;
        }

        return shown is null
            || step.Method != shown.Method
            || step.Residual < shown.Residual / 3
            || sinceShown.Elapsed >= Interval;
    }
}
