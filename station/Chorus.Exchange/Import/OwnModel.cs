using Chorus.Exchange.Import.Files;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>One owner's subsystem from their own file, which has A_ID for the coupling from each neighbour.</summary>
public static class OwnModel
{
    /// <summary>Its plant has that subsystem alone.</summary>
    public static ImportedPlant Read(string path, Neighbourhood board, ImportOptions options)
    {
        var budget = new Budget();
        var notes = new ImportNotes();
        string[] roles = [.. board.Drivers.Select(RoleOf)];
        var workspace = ModelSource.Open(path, options, budget, roles);
        var file = new Selection(workspace, options.Uses, notes, roles);
        notes.Assumed.AddRange(workspace.Assumptions);
        options = options with { States = [board.Own.States], Inputs = [board.Own.Inputs] };
        var own = new StateSpaceReader(file, options, notes, budget).Read();

        // Beside the inputs, the neighbours' states go through whatever conversion the model needs.
        var drives = own.B with { Entries = [.. own.B.Entries] };
        foreach (var driver in board.Drivers)
        {
            drives = WithCoupling(drives, file.TakeRequired(RoleOf(driver)), driver, own);
        }

        var converted = ImportedPlant.Explicit(own with { B = drives }, file, options, notes, budget);
        file.NoteSkipped();
        var inputs = converted.B.Where(entry => entry.Column < own.Inputs) with { Columns = own.Inputs };
        var imported = ImportedPlant.Divide(converted with { B = inputs }, board.Own.Id, [board.Own.Id], notes, budget);
        var couplings = Couplings(converted.B.ToMatrix(budget), own.Inputs, board.Drivers);
        var model = PlantFile.ParseModel(
            PlantFile.WriteModel(imported.Plant.Subsystems[0] with { Incoming = couplings }), path);
        foreach (string misfit in board.Misfits(model))
        {
            notes.Warn($"The model does not fit the site's graph yet: {misfit}.");
        }

        return imported with { Plant = new Plant(model.Id, [model]) };
    }

    /// <summary>Whatever a variable's name cannot have becomes an underscore.</summary>
    private static string RoleOf(Outline driver) =>
        "A_" + string.Concat(driver.Id.Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));

    private static Numbers WithCoupling(Numbers drives, Variable given, Outline driver, StateSpace own)
    {
        var coupling = given.AsNumbers().WithRows(own.States).Sized(own.States, driver.States);
        if (!FollowsA(own.B) || !FollowsA(coupling))
        {
            throw given.Error(
                "its rows, or those of B, are labelled in another order than those of A. Sort them alike.");
        }

        drives.Entries.AddRange(
            coupling.Entries.Select(entry => entry with { Column = drives.Columns + entry.Column }));
        return drives with { Columns = drives.Columns + driver.States };

        bool FollowsA(Numbers matrix) =>
            matrix.RowLabels is not { } rows || rows.SequenceEqual(own.A.RowLabels ?? rows);
    }

    private static List<Coupling> Couplings(Matrix drives, int firstColumn, IReadOnlyList<Outline> drivers)
    {
        var couplings = new List<Coupling>();
        foreach (var driver in drivers)
        {
            couplings.Add(new Coupling(driver.Id, drives.Block(0, firstColumn, drives.Rows, driver.States)));
            firstColumn += driver.States;
        }

        return couplings;
    }
}
