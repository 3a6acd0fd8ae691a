using Chorus.Board.Control;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Board;

/// <summary>A board file: everything that one agent is told.</summary>
/// <param name="Model">Null on a node that only hosts cliques or edges.</param>
/// <param name="Link">Null on a board that runs its stored gains without a network.</param>
/// <param name="Wiring">Null on a board that only designs.</param>
public sealed record BoardFile(
    string Id,
    Subsystem? Model,
    string Store,
    int MemoryMebibytes,
    LinkSettings? Link,
    LoopSettings Loop,
    Wiring? Wiring)
{
    public const int Format = 1;
    public const string FileName = "board.toml";
    public const string ModelFileName = "model.json";
    public const string DefaultStore = "store";

    /// <summary>Null if the model did not come from a file.</summary>
    public string? ModelPath { get; init; }

    public string Text { get; init; } = "";

    /// <summary>What lies between the model and the controller; null without devices.</summary>
    public SignalPaths? Paths => Wiring?.Paths(Loop.PeriodSeconds);

    public static BoardFile Read(string path, Subsystem? model = null) => Parse(InputFile.ReadText(path), path, model);

    /// <param name="model">Takes the place of the model file, as when the mock has the whole plant.</param>
    public static BoardFile Parse(string text, string path, Subsystem? model = null) =>
        TomlFile.Parse(text, path, Format, file => FromToml(file, model) with { Text = text });

    /// <summary>The [broker] table, which a site file has too.</summary>
    public static LinkSettings ReadLink(TomlSection table, string name)
    {
        string url = table.Text("url");
        BrokerAddress address;
        try
        {
            address = BrokerAddress.Parse(url);
        }
        catch (ChorusException e)
        {
            throw table.Error("url", e.Message);
        }

        bool hasIdentity = table.Has("certificate") | table.Has("key");
        string certificate = hasIdentity ? table.Path("certificate") : "";
        string key = hasIdentity ? table.Path("key") : "";
        var credentials =
            table.Has("authority") || hasIdentity ? new Credentials(table.Path("authority"), certificate, key) : null;
        if (credentials is not null && !address.UsesTls)
        {
            throw table.Error("url", "certificates are given, but the address is not mqtts://.");
        }

        string? passwordFile = table.Has("password_file") ? table.Path("password_file") : null;
        if (passwordFile is not null && address.User is null)
        {
            throw table.Error(
                "url",
                "a password_file is given, but the address has no user. Write it as mqtt://USER@HOST:PORT.");
        }

        address = address with { Credentials = credentials, PasswordFile = passwordFile };
        return new LinkSettings(address, table.Text("site"), name, !table.Flag("temporary", false));
    }

    private static BoardFile FromToml(TomlFile file, Subsystem? model)
    {
        var root = file.Root;
        string id = root.Text("id");
        string? modelPath = null;
        if (root.Has("model") && model is null)
        {
            modelPath = root.Path("model");
            model = PlantFile.ReadModel(modelPath);
        }

        if (id.Length == 0 || (model is not null && model.Id != id))
        {
            string problem = model is null
                ? "cannot be empty."
                : $"the model is of subsystem {Wording.Quote(model.Id)}, not of this board's {Wording.Quote(id)}.";
            throw root.Error("id", problem);
        }

        var wiring = WiringReader.Read(file, model);
        var loop = LoopSettings.Read(file.Table("loop"), isWired: wiring is not null);
        if (loop.ArmOnBoot && wiring?.Devices.FirstOrDefault(device => device.IsRelative) is { } encoder)
        {
            throw file.Table("loop").Error(
                "arm_on_boot",
                $"{Wording.Quote(encoder.Name)} loses its zero in a restart, so the board must not arm by itself.");
        }

        string store = root.Path("store", DefaultStore);
        int mebibytes = root.Integer("memory_mb", 1, Limits.MostBoardMebibytes, Limits.DefaultBoardMebibytes);
        var broker = file.Table("broker");
        var link = broker.Exists ? ReadLink(broker, NodeName.Of(id)) : null;
        return new BoardFile(id, model, store, mebibytes, link, loop, wiring) { ModelPath = modelPath };
    }
}
