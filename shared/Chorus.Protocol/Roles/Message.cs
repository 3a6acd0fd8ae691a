namespace Chorus.Protocol.Roles;

/// <summary>The kinds of message between roles. The numbers are part of the protocol.</summary>
public enum MessageKind : byte
{
    // Commands from the supervisor.
    Begin = 1,
    Rescale = 2,
    Admm = 3,
    Round = 4,
    Remember = 5,
    Interior = 6,
    Prove = 7,
    Adopt = 8,
    Observe = 9,
    Greet = 10,
    Relay = 11,
    Tune = 12,
    Move = 13,
    Integrate = 14,

    // Answers to the supervisor.
    Survey = 16,
    Report = 17,
    Outcome = 18,
    Gain = 19,
    Adopted = 20,
    Controller = 21,
    Tuned = 22,
    Slope = 23,

    // From a subsystem to its cliques.
    Coupling = 32,
    Port = 33,
    Model = 34,
    Claim = 35,
    Diagonals = 36,
    Covariance = 37,
    ClosedLoop = 38,
    Moments = 39,

    // ADMM, between cliques and overlaps.
    Target = 48,
    Copy = 49,
    Solution = 50,
    Parcels = 51,
    Pause = 52,

    // Sweeps along the clique tree.
    Factor = 64,
    Predict = 65,
    Prediction = 66,
    Correct = 67,
    Step = 68,
    Advance = 69,
    Finish = 70,
    Complement = 71,
    HandOver = 72,
    Bands = 73,
    Resolvent = 74,
    Integrand = 75,
    Collect = 76,
}

/// <summary>
/// A message between two roles, as it travels. Its content is a list of doubles, which the sender leaves alone until
/// it is answered.
/// </summary>
public readonly record struct Message(int From, int To, MessageKind Kind, int Round, double[] Values)
{
    public PayloadReader Read() => new(Values);
}

/// <summary>
/// A message's content by name. Each kind has one such record, in its method's folder, which alone knows the order of
/// the numbers: it writes them, and has a static <c>Read</c> for them.
/// </summary>
public interface IMessageBody
{
    MessageKind Kind { get; }

    double[] Write();
}

/// <summary>A peer sent something that the protocol does not allow.</summary>
public sealed class ProtocolException(string message) : Exception(message);
