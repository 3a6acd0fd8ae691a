using System.Text;
using Chorus.Board;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Storage;

namespace Chorus.Hil;

/// <summary>Board files and stores for boards of the mock.</summary>
public static class BoardTemplate
{
    /// <summary>
    /// Every state and input on one framed device, in the user's units and without limits. The PC's own delays say
    /// nothing about a board, so they are counted and do not trip the loop.
    /// </summary>
    /// <param name="link">Without one the board arms by itself from its store.</param>
    /// <param name="envelope">The envelope of each state, if it has one.</param>
    /// <param name="probeAmplitude">That of each input, if it has one.</param>
    public static string Ideal(
        Subsystem subsystem,
        string port,
        double rateHz,
        bool lockstep,
        LinkSettings? link = null,
        string model = BoardFile.ModelFileName,
        Func<int, double?>? envelope = null,
        Func<int, double?>? probeAmplitude = null)
    {
        var text = new StringBuilder($"""
            format = {BoardFile.Format}
            id = {TomlFile.Quote(subsystem.Id)}
            model = {TomlFile.Quote(model)}
            memory_mb = {Limits.MostBoardMebibytes}
            {(link is null ? "" : BrokerTable(link))}
            [loop]
            rate_hz = {rateHz:E16}
            lockstep = {(lockstep ? "true" : "false")}
            arm_on_boot = {(link is null ? "true" : "false")}
            overruns = {int.MaxValue}
            late_samples = {int.MaxValue}
            [[device]]
            name = "mock"
            type = "framed"
            port = {TomlFile.Quote(port)}
            timeout_ms = {(lockstep ? 600_000 : 2000)}

            """);
        string[] readings = ChannelNames(subsystem.Readings, subsystem.Reading, subsystem.ReadingLetter);
        string[] inputs = ChannelNames(subsystem.Inputs, subsystem.Input, 'u');
        for (int i = 0; i < subsystem.Readings; i++)
        {
            text.Append(Channel("state", readings[i], i));
            if (envelope?.Invoke(i) is { } bound)
            {
                text.Append($"envelope = {bound:E6}\n");
            }
        }

        for (int i = 0; i < subsystem.Inputs; i++)
        {
            text.Append($"{Channel("input", inputs[i], i)}safe = 0\n");
            if (probeAmplitude?.Invoke(i) is > 0 and var amplitude)
            {
                text.Append($"probe_amplitude = {amplitude:E1}\n");
            }
        }

        return text.ToString();
    }

    public static string BrokerTable(LinkSettings link) =>
        $"[broker]\nurl = \"{link.Broker}\"\nsite = {TomlFile.Quote(link.Site)}"
        + (link.Lasting ? "" : "\ntemporary = true")
        + Setting("authority", link.Broker.Credentials?.Authority)
        + Setting("certificate", link.Broker.Credentials?.Certificate)
        + Setting("key", link.Broker.Credentials?.Key)
        + Setting("password_file", link.Broker.PasswordFile);

    /// <summary>
    /// The ideal board for an emulated line. Its channels are named by position, which labels of that form could
    /// shadow.
    /// </summary>
    public static BoardFile Emulated(Subsystem subsystem, double rateHz)
    {
        var unlabelled = subsystem.Unlabelled();
        string text = Ideal(unlabelled, "mock", rateHz, lockstep: true);
        var file = BoardFile.Parse(text, BoardFile.FileName, unlabelled);
        var wiring = file.Wiring ?? throw new InvalidOperationException("The ideal board has a device.");
        var labelled = wiring with
        {
            States = [.. wiring.States.Select((state, i) => state with { Name = subsystem.Reading(i).Name })],
            Inputs = [.. wiring.Inputs.Select((input, i) => input with { Name = subsystem.Input(i).Name })],
        };
        return file with { Wiring = labelled };
    }

    /// <summary>Puts gains into a store as if they had been commissioned.</summary>
    public static void Preload(IDisk disk, Subsystem subsystem, ControlLaw law, double maxAgeSeconds)
    {
        var gains = new GainSet(1, "rehearsal", Subsystem.DynamicsOf(subsystem.Fingerprint()), law, [], maxAgeSeconds);
        var store = new GainStore(disk);
        var loaded = StoredGains.Empty with { Confirmed = gains };
        if (store.TrySave(loaded, "loaded the gains", "chorus hil") is { } problem)
        {
            throw ChorusException.Failed($"A board of the mock cannot start: {problem}.");
        }
    }

    /// <summary>By position, as x1 and so on, unless the labels are such names in another order.</summary>
    private static string[] ChannelNames(int count, Func<int, Signal> signal, char letter)
    {
        string[] labels = [.. Enumerable.Range(0, count).Select(i => signal(i).Name)];
        string[] positions = [.. Enumerable.Range(1, count).Select(i => $"{letter}{i}")];
        bool areFound = positions.Index().All(name => Signal.IndexOf(name.Item, labels, letter) == name.Index);
        return areFound ? positions : labels;
    }

    /// <summary>The mock works in deviations, whatever operating points the model has.</summary>
    private static string Channel(string table, string name, int index) =>
        $"[[{table}]]\nname = {TomlFile.Quote(name)}\ndevice = \"mock\"\nchannel = {index}\noperating_point = 0\n";

    private static string Setting(string key, string? value) =>
        value is null or "" ? "" : $"\n{key} = {TomlFile.Quote(value)}";
}
