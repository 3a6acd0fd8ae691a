using Chorus.Model.Files;

namespace Chorus.Model;

/// <summary>
/// What a site's graph asks of one owner's model. A board's folder has it as a graph of its own subsystem, first, and
/// of those that drive it.
/// </summary>
public sealed record Neighbourhood(Outline Own, IReadOnlyList<Outline> Drivers)
{
    public static Neighbourhood Read(string folder)
    {
        var graph = GraphFile.Read(Path.Combine(folder, GraphFile.Name)).Subsystems;
        return new Neighbourhood(graph[0], [.. graph.Where(s => graph[0].DrivenBy.Contains(s.Id))]);
    }

    public byte[] Write(string site) =>
        GraphFile.Write(new Topology(site, [Own, .. Drivers.Select(driver => driver with { DrivenBy = [] })]));

    /// <summary>Each way in which a model is not what the graph says. A design refuses it for any of them.</summary>
    public IEnumerable<string> Misfits(Subsystem model)
    {
        if (model.Id != Own.Id)
        {
            yield return $"its id is {Wording.Quote(model.Id)}, and the board's is {Wording.Quote(Own.Id)}";
        }

        (string Noun, int Has, int Wanted)[] sizes =
        [
            ("state", model.States, Own.States),
            ("input", model.Inputs, Own.Inputs),
            ("integral", model.Integrals.Count, Own.Integrals),
        ];
        foreach (var (noun, has, wanted) in sizes.Where(size => size.Has != size.Wanted))
        {
            yield return $"it has {Wording.Count(has, noun)}, and the graph gives it {wanted}";
        }

        foreach (var coupling in model.Incoming.Where(coupling => !Own.DrivenBy.Contains(coupling.From)))
        {
            yield return $"it has a coupling from {Wording.Quote(coupling.From)}, which the graph lacks";
        }

        foreach (var driver in Drivers)
        {
            string name = Wording.Quote(driver.Id);
            if (model.Incoming.FirstOrDefault(coupling => coupling.From == driver.Id) is not { } coupling)
            {
                yield return $"by the graph {name} drives it, but it has no such coupling, or one of zeros";
            }
            else if (coupling.A.Columns != driver.States)
            {
                yield return $"its coupling from {name} has {Wording.Count(coupling.A.Columns, "column")}, "
                    + $"and the graph gives that subsystem {Wording.Count(driver.States, "state")}";
            }
        }
    }
}
