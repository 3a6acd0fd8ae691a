using System.Collections.Concurrent;

namespace Chorus.Simulation.Sites;

/// <summary>Faults of the product that the simulator must catch, planted by way of the disk and the wire.</summary>
internal enum Bug
{
    None,

    /// <summary>The store keeps one copy.</summary>
    OneCopy,

    /// <summary>The operator never asks for the proof of the switch-over.</summary>
    NoSwitchOverProof,

    /// <summary>Boards do not pass a confirmation on.</summary>
    NoGossip,

    /// <summary>Boards are given no peers to watch.</summary>
    NoPeerWatch,

    /// <summary>A stop never reaches the disk.</summary>
    StopNotStored,

    /// <summary>Boards do not pass a stop on to one that missed it.</summary>
    StopNotPassedOn,

    /// <summary>A twin takes a board's place on the broker.</summary>
    TwinEvicts,
}

/// <summary>What happened over many seeds: the breaches, and how often each outcome was reached.</summary>
internal sealed class Tally
{
    private readonly ConcurrentDictionary<string, int> counts = new();

    public ConcurrentDictionary<int, string> Breaches { get; } = new();

    public int this[string outcome] => counts.GetValueOrDefault(outcome);

    public void Count(string outcome) => counts.AddOrUpdate(outcome, 1, (_, count) => count + 1);

    public override string ToString() => string.Join('\n', [
        .. counts.OrderBy(count => count.Key, StringComparer.Ordinal).Select(count => $"{count.Value,8} {count.Key}"),
        $"{Breaches.Count,8} breaches",
        .. Breaches.OrderBy(breach => breach.Key).Take(10).Select(breach => $"seed {breach.Key}: {breach.Value}")]);
}
