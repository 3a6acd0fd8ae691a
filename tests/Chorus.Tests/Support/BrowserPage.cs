using PuppeteerSharp;

namespace Chorus.Tests.Support;

/// <summary>A page in a headless Chromium of the test's own, which may reach nothing but loopback.</summary>
internal sealed class BrowserPage : IAsyncDisposable
{
    private const int PatienceMilliseconds = 90_000;

    private readonly IBrowser browser;

    private BrowserPage(IBrowser browser, IPage page)
    {
        this.browser = browser;
        Page = page;
        page.PageError += (_, e) => Errors.Add(e.Message);
    }

    public IPage Page { get; }

    /// <summary>What its scripts have thrown.</summary>
    public List<string> Errors { get; } = [];

    public static async Task<BrowserPage> Open(string url, int width = 1440, int height = 900)
    {
        // Chromium does not start as root with its sandbox.
        string[] asRoot = Environment.IsPrivilegedProcess ? ["--no-sandbox"] : [];
        var browser = await Puppeteer.LaunchAsync(new LaunchOptions
        {
            ExecutablePath = Need.Program("chromium"),
            Args = ["--disable-gpu", "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"", .. asRoot],
            DefaultViewport = new ViewPortOptions { Width = width, Height = height },
            Timeout = PatienceMilliseconds,
        });
        var opened = new BrowserPage(browser, await browser.NewPageAsync());
        opened.Page.DefaultTimeout = PatienceMilliseconds;
        await opened.Page.GoToAsync(url);
        return opened;
    }

    /// <summary>Waits until the first element of its kind is visible, and has the words.</summary>
    public async Task AwaitText(string selector, string words)
    {
        const string Shows = """
            (selector, words) => {
              const element = document.querySelector(selector);
              return element?.checkVisibility() && element.textContent.includes(words);
            }
            """;
        try
        {
            await Page.WaitForFunctionAsync(
                Shows, new WaitForFunctionOptions { PollingInterval = 100 }, selector, words);
        }
        catch (WaitTaskTimeoutException)
        {
            string shown = await Evaluate<string>("document.body.innerText");
            Assert.Fail($"No '{words}' in {selector}:\n{shown}\n{string.Join('\n', Errors)}");
        }
    }

    public Task<T> Evaluate<T>(string expression) => Page.EvaluateExpressionAsync<T>(expression);

    /// <summary>Waits until the first plot has a line, and then until its picture has changed twice.</summary>
    public async Task AwaitMovingPlot()
    {
        const string Canvas = "document.querySelector('.board canvas')";
        const string HasLine = $$"""
            {{Canvas}}?.width > 0 && {{Canvas}}.getContext('2d').getImageData(0, 0, {{Canvas}}.width, {{Canvas}}.height)
              .data.filter((value, i, all) => i % 4 === 2 && value === 255 && all[i - 2] < 100).length > 50
            """;
        await Page.WaitForExpressionAsync(HasLine, new WaitForFunctionOptions { PollingInterval = 200 });
        for (int change = 0; change < 2; change++)
        {
            await Page.EvaluateExpressionAsync($"window.picture = {Canvas}.toDataURL()");
            await Page.WaitForExpressionAsync($"window.picture !== {Canvas}.toDataURL()");
        }
    }

    public ValueTask DisposeAsync() => browser.DisposeAsync();
}
