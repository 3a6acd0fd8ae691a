namespace Chorus.Protocol.Wire;

/// <summary>Two nodes under one name. Each sees every event, and takes what concerns it.</summary>
public sealed class NodePair(INode first, INode second) : INode
{
    public void Handle(LinkEvent happened, TimeSpan now)
    {
        first.Handle(happened, now);
        second.Handle(happened, now);
    }

    public bool Step(TimeSpan now)
    {
        bool firstIsBusy = first.Step(now);
        bool secondIsBusy = second.Step(now);
        return firstIsBusy || secondIsBusy;
    }
}
