using System.Diagnostics;
using System.Text;
using Chorus.Methods.Design;
using Chorus.Model;

namespace Chorus.Cli;

/// <summary>Progress on standard error, thinned so that a run of any length stays readable.</summary>
internal sealed class ProgressPrinter
{
    private static readonly Stream Error = Console.OpenStandardError();

    private readonly Stopwatch sinceShown = Stopwatch.StartNew();
    private Progress? shown;

    /// <summary>Every step, for reports.</summary>
    public List<Progress> Steps { get; } = [];

    public static Log Log { get; } = new(Say);

    public static void Say(string text) => Error.Write(Encoding.UTF8.GetBytes(text + "\n"));

    public static void Warn(string text) => Say($"warning: {text}");

    /// <summary>Shows a step whenever the residual has fallen to a third, and at least once a second.</summary>
    public void Show(Progress step)
    {
        Steps.Add(step);
        if (!double.IsFinite(step.Gap) || (step.Method == shown?.Method && !(step.Residual < shown.Residual / 3) && sinceShown.Elapsed.TotalSeconds < 1))
        {
            return;
        }

        int bar = (int)Math.Clamp(4 * (Math.Log10(step.Residual) + 5), 0, 24);
        Say($"  {step.Method} {(step.Method == "interior" ? "step" : "round")} {step.Iteration,3}  residual {step.Residual:0.0e+00}  gap {step.Gap:0.0e+00}  "
            + $"cost {step.Cost,-11:G6} {new string('#', bar)}");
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

    /// <summary>At most one line a second.</summary>
    public void Sometimes(string text)
    {
        if (sinceShown.Elapsed.TotalSeconds >= 1)
        {
            Say($"  {text}");
            sinceShown.Restart();
        }
    }
}
