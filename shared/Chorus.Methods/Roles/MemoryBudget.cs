namespace Chorus.Methods.Roles;

/// <summary>What a host allows the solver of one role.</summary>
/// <param name="Reclaim">Is called before a solver takes its memory, when that of the last one is garbage.</param>
public sealed record MemoryBudget(long Bytes, Action? Reclaim = null);
