using Chorus.Model.Files;

namespace Chorus.Methods.Admm;

/// <summary>
/// The file in which a PC keeps ADMM's state between runs. It holds values derived from every subsystem's model.
/// </summary>
public static class WarmFile
{
    private const int Format = 1;

    private static readonly string[] Keys = ["format", "overlaps"];
    private static readonly string[] EntryKeys = ["key", "values"];

    public static WarmState Read(string path) => JsonField.Read(path, root =>
    {
        root.RequireFormat(Format);
        var state = new WarmState();
        foreach (var item in root.Fields(Keys)["overlaps"].Items())
        {
            var entry = item.Fields(EntryKeys);
            state.Keep(entry["key"].Text(), [.. entry["values"].Items().Select(value => value.Number())]);
        }

        return state;
    });

    public static byte[] Write(WarmState state) => JsonOutput.Object(json =>
    {
        json.WriteNumber("format", Format);
        json.WriteObjects("overlaps", state.Entries, entry =>
        {
            json.WriteString("key", entry.Key);
            json.WriteNumbers("values", entry.Value);
        });
    });
}
