// Tests on real processes mostly wait, so more of them run at once than a small machine has cores.
[assembly: CollectionBehavior(MaxParallelThreads = 6)]
