using System.Diagnostics;
using System.Text;
using Chorus.Io;
using Chorus.Io.Devices;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Storage;

namespace Chorus.Board.Safety;

/// <summary>
/// Safe outputs after a crash. The board's files may have been edited since the agent started, so it keeps a copy of
/// those that it runs on, until it has ended safely.
/// </summary>
internal static class SafeShutdown
{
    private const string BoardCopy = "running.toml", ModelCopy = "running.json";

    public static void Prepare(BoardFile board, IDisk store, Log log)
    {
        try
        {
            store.Write(ModelCopy, board.Model is null ? [] : PlantFile.WriteModel(board.Model));
            store.Write(BoardCopy, Encoding.UTF8.GetBytes(board.Text));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            log.Warning($"The store cannot be written: {e.Message}");
        }
    }

    public static void Forget(string store)
    {
        try
        {
            File.Delete(Path.Combine(store, BoardCopy));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The copy only has the same outputs made safe once more.
        }
    }

    public static void MakeSafe(string path)
    {
        string store = OrNull(() => BoardFile.Read(path))?.Store ?? Path.Combine(Path.GetDirectoryName(Path.GetFullPath(path)) ?? "", BoardFile.DefaultStore);
        if (FolderDisk.IsHeld(store))
        {
            throw ChorusException.Failed("An agent is running on this board. End it, or use 'chorus stop'.");
        }

        var ran = OrNull(() => BoardFile.Parse(InputFile.ReadText(Path.Combine(store, BoardCopy)), path, PlantFile.ReadModel(Path.Combine(store, ModelCopy))));
        if ((ran?.Wiring ?? BoardFile.Read(path).Wiring) is not { } wiring)
        {
            return;
        }

        using var io = new BoardIo(wiring, new Hardware(wiring.GpioChip), bestEffort: true);
        var clock = Stopwatch.StartNew();
        string? doubt = io.ConfirmSafe();
        while (doubt is not null && io.AwaitsAnswer && clock.Elapsed < BoardIo.LongestBoot)
        {
            doubt = io.ConfirmSafe();
        }

        if ((io.OpenFailure ?? doubt) is { } problem)
        {
            throw ChorusException.Failed($"Not every output could be made safe. {problem}");
        }

        if (ran is not null)
        {
            Forget(store);
        }
    }

    private static BoardFile? OrNull(Func<BoardFile> read)
    {
        try
        {
            return read();
        }
        catch (ChorusException)
        {
            return null;
        }
    }
}
