using System.Collections.Specialized;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using System.Web;
using Chorus.Model;

namespace Chorus.Watch;

/// <summary>What the server sends for a request.</summary>
internal sealed record PageAnswer(string ContentType, byte[] Body)
{
    private static readonly Dictionary<string, string> ContentTypes = new()
    {
        [".html"] = "text/html; charset=utf-8",
        [".css"] = "text/css; charset=utf-8",
        [".js"] = "text/javascript; charset=utf-8",
        [".svg"] = "image/svg+xml",
    };

    public static PageAnswer Json(byte[] json) => new("application/json", json);

    /// <summary>One of the page's files, which the program carries; null if there is none of this name.</summary>
    public static PageAnswer? File(string name)
    {
        using var file = typeof(PageAnswer).Assembly.GetManifestResourceStream(name);
        if (file is null || !ContentTypes.TryGetValue(Path.GetExtension(name), out string? type))
        {
            return null;
        }

        var body = new byte[file.Length];
        file.ReadExactly(body);
        return new PageAnswer(type, body);
    }
}

/// <summary>
/// HTTP on loopback, for whoever has the secret. Whoever can use the page controls the plant, so a request must also
/// name this very server, which defeats a rebound DNS name, and must not come from another site's page.
/// </summary>
internal sealed class PageServer : IDisposable
{
    private const int SecretDigits = 32;

    private const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        + "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private readonly HttpListener listener = new() { IgnoreWriteExceptions = true };
    private readonly Func<bool, string, NameValueCollection, Task<PageAnswer?>> answer;
    private readonly string secret = RandomNumberGenerator.GetHexString(SecretDigits, lowercase: true);

    /// <param name="answer">
    /// Takes whether it is a POST, the name after the secret, and the query; null is not found.
    /// </param>
    public PageServer(int? port, Func<bool, string, NameValueCollection, Task<PageAnswer?>> answer)
    {
        this.answer = answer;
        var root = new Uri($"http://{IPAddress.Loopback}:{port ?? FreePort()}/");
        Address = new Uri(root, $"{secret}/");
        listener.Prefixes.Add(root.AbsoluteUri);
        try
        {
            listener.Start();
        }
        catch (HttpListenerException e)
        {
            throw ChorusException.BadInput(
                $"Port {root.Port} cannot be used: {e.Message.TrimEnd('.')}. Choose another --port.");
        }
    }

    public Uri Address { get; }

    /// <summary>Requests are answered side by side, so that a stop never waits for another.</summary>
    public async Task Serve()
    {
        while (listener.IsListening)
        {
            var context = await listener.GetContextAsync();
            _ = Task.Run(() => Respond(context));
        }
    }

    public void Dispose() => listener.Close();

    private static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    private static void Send(HttpListenerResponse response, HttpStatusCode status, PageAnswer content)
    {
        response.StatusCode = (int)status;
        response.ContentType = content.ContentType;
        response.Headers["Cache-Control"] = "no-store";
        response.Headers["Content-Security-Policy"] = Policy;
        response.Headers["Cross-Origin-Resource-Policy"] = "same-origin";
        response.Headers["Referrer-Policy"] = "same-origin";
        response.Headers["X-Content-Type-Options"] = "nosniff";
        response.Close(content.Body, willBlock: false);
    }

    private static PageAnswer Text(string text) =>
        new("text/plain; charset=utf-8", Encoding.UTF8.GetBytes($"{text}\n"));

    private async Task Respond(HttpListenerContext context)
    {
        var request = context.Request;
        if (request.Url is not { } url || !IsAllowed(request, url))
        {
            Send(context.Response, HttpStatusCode.Forbidden, Text("Open the address that chorus printed."));
            return;
        }

        try
        {
            string name = url.AbsolutePath[Address.AbsolutePath.Length..];
            bool isKnownMethod = request.HttpMethod is "GET" or "POST";
            var content = isKnownMethod
                ? await answer(request.HttpMethod == "POST", name, HttpUtility.ParseQueryString(url.Query))
                : null;
            var status = content is null ? HttpStatusCode.NotFound : HttpStatusCode.OK;
            Send(context.Response, status, content ?? Text("Not found."));
        }
        catch (Exception e)
        {
            // Whoever has pressed a button must hear that it failed, whatever the cause.
            var status = e is ChorusException ? HttpStatusCode.Conflict : HttpStatusCode.InternalServerError;
            Send(context.Response, status, Text(e.Message));
        }
    }

    private bool IsAllowed(HttpListenerRequest request, Uri url)
    {
        string path = url.AbsolutePath;
        byte[] given = Encoding.UTF8.GetBytes(path[..Math.Min(path.Length, Address.AbsolutePath.Length)]);
        string? origin = request.Headers["Origin"];
        return CryptographicOperations.FixedTimeEquals(given, Encoding.UTF8.GetBytes(Address.AbsolutePath))
            && request.Headers["Host"] == Address.Authority
            && (origin is null || origin == Address.GetLeftPart(UriPartial.Authority));
    }
}
