using System.Text;
using Chorus.Methods.Loops;
using Chorus.Model;

namespace Chorus.Exchange.Export;

/// <summary>
/// One subsystem's controller as C functions, with the arithmetic of the agent's tick at a fixed rate.
/// </summary>
internal static class ControllerInC
{
    /// <summary>Says how the functions are called.</summary>
    public const string Usage = """
        /* For a subsystem n with a controller: call chorus_start_n once, and then chorus_step_n in every period.
           y is its readings and u its inputs, both as deviations from the operating point. If you limit u, leave
           in it what you applied: the next step reads it, so that neither an observer nor an integral winds up. */
        """;

    public static string Declare(Subsystem subsystem, ControlLaw law, double periodSeconds, int number)
    {
        var running = new RunningLaw(law, subsystem, periodSeconds);
        int order = law.Order;
        int p = law.Readings;
        int m = law.Inputs;
        var isIntegral = Enumerable.Range(0, order).Select(i => running.Integrals.Contains(i) ? 1 : 0);
        var text = new StringBuilder();
        text.Append($"#define CHORUS_READINGS_{number} {p}\n");
        text.Append(GainExport.ArrayInC($"chorus_rest_{number}", running.Rest));
        text.Append(GainExport.ArrayInC($"chorus_transition_{number}", running.Step));
        text.Append(GainExport.ArrayInC($"chorus_gains_{number}", running.Gains));
        text.Append($$"""
            static const int chorus_is_integral_{{number}}[{{order}}] = {{{string.Join(", ", isIntegral)}}};

            /* The last readings and then the controller's state; and the inputs that they gave. */
            typedef struct { double w[{{p + order}}], wanted[{{m}}]; } chorus_state_{{number}};

            static inline void chorus_output_{{number}}(chorus_state_{{number}} *s, double *u)
            {
                for (int i = 0; i < {{m}}; i++) {
                    s->wanted[i] = 0;
                    for (int j = 0; j < {{p + order}}; j++) s->wanted[i] += chorus_gains_{{number}}[i][j] * s->w[j];
                    u[i] = s->wanted[i];
                }
            }

            static inline void chorus_start_{{number}}(chorus_state_{{number}} *s, const double *y, double *u)
            {
                for (int j = 0; j < {{p}}; j++) s->w[j] = y[j];
                for (int i = 0; i < {{order}}; i++) {
                    s->w[{{p}} + i] = 0;
                    for (int j = 0; j < {{p}}; j++) s->w[{{p}} + i] += chorus_rest_{{number}}[i][j] * y[j];
                }
                chorus_output_{{number}}(s, u);
            }

            static inline void chorus_step_{{number}}(chorus_state_{{number}} *s, const double *y, double *u)
            {
                /* The state, the last readings, what the inputs fell short by, and the readings' slopes. */
                double v[{{order + 2 * p + m}}];
                for (int i = 0; i < {{order}}; i++) v[i] = s->w[{{p}} + i];
                for (int i = 0; i < {{m}}; i++) v[{{order + p}} + i] = u[i] - s->wanted[i];
                for (int j = 0; j < {{p}}; j++) {
                    v[{{order}} + j] = s->w[j];
                    v[{{order + p + m}} + j] = (y[j] - s->w[j]) / CHORUS_PERIOD_SECONDS;
                    s->w[j] = y[j];
                }
                for (int i = 0; i < {{order}}; i++) {
                    double next = 0;
                    for (int j = 0; j < {{order + 2 * p + m}}; j++) next += chorus_transition_{{number}}[i][j] * v[j];
                    for (int k = 0; k < {{m}} && chorus_is_integral_{{number}}[i]; k++) {
                        double push = chorus_gains_{{number}}[k][{{p}} + i] * (next - v[i]);
                        if (push * v[{{order + p}} + k] < 0) next = v[i];
                    }
                    s->w[{{p}} + i] = next;
                }
                chorus_output_{{number}}(s, u);
            }

            """);
        return text.ToString();
    }
}
