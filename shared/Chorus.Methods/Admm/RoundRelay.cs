using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// A clique's part in carrying ADMM's rounds along the tree. The command and the targets go down, and the copies and
/// the summed report come up, so each edge of the tree takes one packet each way. A parcel passes only cliques that
/// contain its overlap.
/// </summary>
/// <param name="updateX">Turns this clique's targets into its copies, and fills in its report.</param>
internal sealed class RoundRelay(
    CliqueRole role, Func<RoundCommand, List<Parcel>, RoundReport, Routine<List<Parcel>>> updateX)
{
    private readonly int[] overlaps = role.Plan.OwnOverlaps;
    private readonly int[] children = Array.ConvertAll(role.Plan.Children, child => child.Address);

    public async Routine Run()
    {
        while (true)
        {
            var command = await role.Parent.Next();
            foreach (int overlap in overlaps)
            {
                role.Peer(overlap).Forward(command);
            }

            if (command.Kind == MessageKind.Pause)
            {
                Array.ForEach(role.ChildCliques, child => child.Forward(command));
                return;
            }

            var targets = await PassTargetsDown(command);
            var report = new RoundReport();
            var copies = await updateX(RoundCommand.Read(command), targets, report);
            await PassCopiesUp(copies, report);
        }
    }

    /// <summary>Returns the clique's own.</summary>
    private async Routine<List<Parcel>> PassTargetsDown(Message command)
    {
        var targets = await Gather(role.Plan.IsRoot ? overlaps : [role.Plan.Parent, .. overlaps]);
        var byNextStop = targets.ToLookup(parcel => NextStop(parcel.Clique));
        foreach (int child in children)
        {
            role.Peer(child).Forward(command);
            role.Peer(child).Send(new ParcelsMessage([.. byNextStop[child]]));
        }

        return [.. byNextStop[role.Address]];
    }

    private async Routine PassCopiesUp(List<Parcel> copies, RoundReport report)
    {
        copies.AddRange(await Gather(children));
        var byOverlap = copies.ToLookup(parcel => parcel.Overlap);
        foreach (int overlap in overlaps)
        {
            role.Peer(overlap).Send(new ParcelsMessage([.. byOverlap[overlap]]));
        }

        foreach (int below in (int[])[.. overlaps, .. children])
        {
            report.Add(RoundReport.Read(await role.Peer(below).Receive(MessageKind.Report)));
        }

        if (!role.Plan.IsRoot)
        {
            role.Parent.Send(new ParcelsMessage(copies.FindAll(parcel => !overlaps.Contains(parcel.Overlap))));
        }

        role.Parent.Send(report);
    }

    private async Routine<List<Parcel>> Gather(int[] senders)
    {
        List<Parcel> parcels = [];
        foreach (int sender in senders)
        {
            parcels.AddRange(ParcelsMessage.Read(await role.Peer(sender).Receive(MessageKind.Parcels)).Parcels);
        }

        return parcels;
    }

    /// <summary>The addresses of a subtree follow that of its root without a gap.</summary>
    private int NextStop(int clique)
    {
        int stop = role.Address;
        foreach (int child in children)
        {
            stop = child <= clique ? Math.Max(stop, child) : stop;
        }

        return stop;
    }
}
