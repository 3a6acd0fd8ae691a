using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>One of a front's children.</summary>
/// <param name="Map">Where its shared unknowns lie in the parent.</param>
internal record struct ChildFront(Channel Channel, int[] Map)
{
    /// <summary>Null for a child on another host.</summary>
    public TreeFront? Local { get; set; }

    /// <summary>For a child on another host. It is filled again only after that has answered.</summary>
    public double[]? DirectionBuffer { get; set; }
}

/// <summary>
/// A role's front, in its place in the tree. Fronts that meet on one host are swept together by the topmost, without
/// messages. The arithmetic is the same, so the result does not depend on who hosts what.
/// </summary>
internal sealed class TreeFront(ServingRole role, SdpProblem problem, ChildFront[] children)
{
    public Front Front { get; } = new(problem, role.Resources.Pool);

    public ChildFront[] Children => children;

    public bool IsSlow { get; } = Footprint.IsSlow(problem);

    /// <summary>Receives the best iterate so far; null where nobody asks for it.</summary>
    public LeafIterate? Best { get; init; }

    /// <summary>The front above it on the same host, and its own place among that one's children.</summary>
    public (TreeFront Front, int Child)? Parent { get; private set; }

    /// <summary>A front on another host lies somewhere below it.</summary>
    public bool LeadsAway { get; private set; }

    /// <summary>Takes part in a solve, to its end.</summary>
    public async Routine Solve(Channel parent, double margin)
    {
        Front.Margin = margin;
        for (int c = 0; c < children.Length; c++)
        {
            if (children[c].Channel.LocalPeer is ServingRole child)
            {
                await children[c].Channel.Receive(MessageKind.HandOver);
                children[c].Local = TakeFrontOf(child, c);
            }

            LeadsAway |= children[c].Local?.LeadsAway ?? true;
        }

        Message finish;
        if (parent.LocalPeer is CliqueRole)
        {
            role.OfferedFront = this;
            parent.Send(default(HandOverMessage));
            finish = await parent.Receive(MessageKind.Finish);
        }
        else
        {
            var sweeps = new FrontSweeps(role, this, parent);
            await sweeps.Run();
            finish = sweeps.Finish;
        }

        Front.Release();
        foreach (var child in children)
        {
            child.Channel.Forward(finish);
        }
    }

    private TreeFront TakeFrontOf(ServingRole child, int index)
    {
        var front = child.OfferedFront ?? throw new ProtocolException("A role has handed over no front.");
        child.OfferedFront = null;
        front.Parent = (this, index);
        return front;
    }
}
