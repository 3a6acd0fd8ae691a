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
public static class SafeShutdown
{
    private const string BoardCopy = "running.toml";
    private const string ModelCopy = "running.json";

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

    /// <summary>Writes the safe outputs of the wiring that last ran, or else of the board file as it is now.</summary>
    public static void MakeSafe(string path)
    {
        string store = FindStore(path);
        if (FolderDisk.IsHeld(store))
        {
            throw ChorusException.Failed("An agent is running on this board. End it, or use 'chorus stop'.");
        }

        var copy = ReadCopy(store, path);
        var wiring = copy?.Wiring ?? BoardFile.Read(path).Wiring;
        if (wiring is null)
        {
            return;
        }

        using var io = new BoardIo(wiring, new Hardware(wiring.GpioChip), bestEffort: true);
        string? doubt = ConfirmOnceBooted(io);
        string? problem = io.OpenFailure ?? doubt;
        if (problem is not null)
        {
            throw ChorusException.Failed($"Not every output could be made safe. {problem}");
        }

        if (copy is not null)
        {
            Forget(store);
        }
    }

    /// <summary>Opening a port restarts an Arduino, so a silent device is given the time to boot.</summary>
    private static string? ConfirmOnceBooted(BoardIo io)
    {
        var clock = Stopwatch.StartNew();
        string? doubt = io.ConfirmSafe();
        while (doubt is not null && io.AwaitsAnswer && clock.Elapsed < BoardIo.LongestBoot)
        {
            doubt = io.ConfirmSafe();
        }

        return doubt;
    }

    /// <summary>The store that the board file names, or the default one if that file can no longer be read.</summary>
    private static string FindStore(string path)
    {
        try
        {
            return BoardFile.Read(path).Store;
        }
        catch (ChorusException)
        {
            string folder = Path.GetDirectoryName(Path.GetFullPath(path)) ?? "";
            return Path.Combine(folder, BoardFile.DefaultStore);
        }
    }

    /// <summary>Null if the store has no copy that can be read.</summary>
    private static BoardFile? ReadCopy(string store, string path)
    {
        try
        {
            string text = InputFile.ReadText(Path.Combine(store, BoardCopy));
            var model = PlantFile.ReadModel(Path.Combine(store, ModelCopy));
            return BoardFile.Parse(text, path, model);
        }
        catch (ChorusException)
        {
            return null;
        }
    }
}
