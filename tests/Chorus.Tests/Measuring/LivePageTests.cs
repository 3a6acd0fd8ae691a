using System.Net;
using System.Net.NetworkInformation;
using Chorus.Simulation.Sites;
using Chorus.Sites;

namespace Chorus.Tests.Measuring;

public class LivePageTests
{
    private const string AddressMark = "The live page is at ";

    /// <summary>Gives the number of commands that were sent, once the Stop's answer is seen to stay.</summary>
    private const string PressSetOftenAndThenStop = """
        (async () => {
          const { command, stop } = await import("./server.js");
          const send = window.fetch;
          let posts = 0;
          window.fetch = (url, options) => {
            posts += options?.method === "POST" ? 1 : 0;
            return send(url, options);
          };
          const sets = [...Array(8)].map(() => command("set", { board: 2, name: "x1", value: 0.1 }));
          await stop();
          const notice = document.getElementById("notice-words");
          const words = notice.textContent;
          await Promise.all(sets);
          return notice.textContent === words ? posts : -1;
        })()
        """;

    [Fact]
    public async Task ACommissioningIsFollowedAndDecidedInABrowser()
    {
        Need.Program("chromium");
        using var site = new ArmsSite();
        site.StartAll();
        using var watch = site.Scratch.Start("watch --site site");
        await using var browser = await BrowserPage.Open(watch.WaitForLine(AddressMark));
        await browser.AwaitText("#summary", "3 disarmed");

        site.Run("design").Expect(0);
        await browser.AwaitText("#design-outcome", "certified");
        site.Run("commission --trial 600").Expect(0);
        await browser.AwaitText("#countdown", "9:");
        await browser.AwaitMovingPlot();
        await browser.Page.ClickAsync("#rollback");
        site.AwaitDriven("");
        await browser.AwaitText("#notice", "disarmed");

        site.Run("commission --trial 600").Expect(0);
        await browser.AwaitText("#trial-result", "measured cost");
        await browser.AwaitText("#confirm", "Confirm");
        await browser.Page.ClickAsync("#confirm");
        await browser.AwaitText("#log", "confirmed version 1");
        await browser.AwaitText("#notice", "version 1 is confirmed");

        // A press that comes after the trial has ended.
        await browser.Page.EvaluateExpressionAsync("document.getElementById('rollback').click()");
        await browser.AwaitText("#notice", "There is no trial to roll back");

        await browser.Page.ClickAsync(".board h2 button");
        await browser.Page.Keyboard.TypeAsync("0.2\n");
        await browser.AwaitText("#notice", "is set to 0.2");
        site.Await(report => report.Units["a"].State[0] > 0.15);

        site.Rig.Set("scale", "b", double.NaN);
        await browser.AwaitText("#flight-cause", "reads NaN");
        await browser.AwaitText("#flight-plots", "u1");
        site.Rig.Set("scale", "b", 1);
        site.AwaitReady();
        site.Run("arm").Expect(0);

        await browser.Page.SetViewportAsync(new() { Width = 820, Height = 500 });
        await browser.Page.EvaluateExpressionAsync("scrollTo(0, document.body.scrollHeight)");
        Assert.True(await browser.Evaluate<bool>("scrollY > 0 && document.elementFromPoint(740, 30).id === 'stop'"));
        await browser.Page.Mouse.ClickAsync(740, 30);
        await browser.AwaitText("#notice", "Every board has confirmed");
        Assert.Equal("", site.Rig.Report().Driven);

        site["c"].Kill();
        await browser.AwaitText(".board:last-child", "last heard");
        int sent = await browser.Evaluate<int>(PressSetOftenAndThenStop);
        Assert.Equal(2, sent);
        await browser.AwaitText("#notice", "'c'");
        site.Broker.Kill();
        await browser.AwaitText("#stale", "the broker is lost");
        await browser.Page.ClickAsync("#stop");
        await browser.AwaitText("#notice", "NOTHING WAS STOPPED");
        watch.Kill();
        await browser.AwaitText("#stale", "no answer from the program");
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task AHundredBoardsCostThePageNoMoreThanAFewAndTheirNamesStayText()
    {
        const string Hostile = "<script>wasRun=1</script><img src=x onerror=wasRun=1>";
        Need.Program("chromium");
        string[] ids = [Hostile, .. Enumerable.Range(1, 99).Select(i => $"n{i}")];
        var plant = new Plant(Hostile, [.. ids.Select((id, i) => Plants.Scalar(id, -1, 1, (ids[(i + 1) % 100], 0.1)))]);
        plant = plant.With(0, first => first with { StateLabels = [new Signal(Hostile, "<b>")] });
        using var scratch = new Scratch();
        using var broker = Mosquitto.Open(scratch);
        scratch.Write("plant.json", plant);
        scratch.Chorus($"provision plant.json --out site --broker {broker.Url}").Expect(0);
        await using var site = new ThreadedSite(plant, SiteFolder.ReadLink(scratch["site"]));
        using var watch = scratch.Start("watch --site site");
        string url = watch.WaitForLine(AddressMark);

        await using var browser = await BrowserPage.Open(url);
        await browser.AwaitText("#summary", "100 tripped");
        await browser.AwaitText(".board h2", Hostile);
        await browser.AwaitText(".board figcaption", Hostile);
        await browser.AwaitMovingPlot();
        await browser.Page.SelectAsync("#board-choice", "57");
        await browser.AwaitText(".board:last-child h2", "n57");

        Assert.Equal(100, await browser.Evaluate<int>("document.querySelectorAll('#graph g').length"));
        Assert.InRange(await browser.Evaluate<int>("document.querySelectorAll('.board canvas').length"), 2, 8);
        Assert.False(await browser.Evaluate<bool>("'wasRun' in window"));
        Assert.Equal(1, await browser.Evaluate<int>("document.querySelectorAll('script, b').length"));
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task OnlyThePrintedAddressFromItsOwnOriginControlsTheDemo()
    {
        using var scratch = new Scratch();
        using var demo = scratch.Start("demo four-nodes --watch");
        var address = new Uri(demo.WaitForLine(AddressMark));
        demo.WaitFor("The boards try them");
        string root = address.GetLeftPart(UriPartial.Authority);
        string stop = $"{address}stop";

        // HttpListener can follow its own refusal of a host with an empty 200, so no connection is used twice.
        using var client = new HttpClient(
            new SocketsHttpHandler { UseProxy = false, PooledConnectionLifetime = TimeSpan.Zero });

        Assert.Equal(HttpStatusCode.Forbidden, await Send(HttpMethod.Get, $"{root}/"));
        Assert.Equal(HttpStatusCode.Forbidden, await Send(HttpMethod.Get, $"{root}/state"));
        Assert.Equal(HttpStatusCode.Forbidden, await Send(HttpMethod.Post, $"{root}/{new string('0', 32)}/stop"));
        Assert.Equal(HttpStatusCode.Forbidden, await Send(HttpMethod.Post, stop, "Origin", "http://other.example"));
        Assert.Equal(HttpStatusCode.Forbidden, await Send(HttpMethod.Post, stop, "Origin", "null"));
        Assert.InRange((int)await Send(HttpMethod.Post, stop, "Host", $"other.example:{address.Port}"), 400, 404);
        Assert.Equal(HttpStatusCode.NotFound, await Send(HttpMethod.Get, stop));
        await AwaitState("4 in trial");

        Assert.Equal(HttpStatusCode.OK, await Send(HttpMethod.Post, stop, "Origin", root));
        await AwaitState("4 disarmed");
        Assert.Equal(HttpStatusCode.OK, await Send(HttpMethod.Post, $"{address}start"));
        await AwaitState("4 in trial");
        var listeners = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        Assert.Equal(IPAddress.Loopback, Assert.Single(listeners, listener => listener.Port == address.Port).Address);
        demo.Signal(Signals.Interrupt);
        demo.Wait().Expect(0);

        async Task<HttpStatusCode> Send(HttpMethod method, string url, string header = "Accept", string value = "*/*")
        {
            using var request = new HttpRequestMessage(method, url) { Headers = { { header, value } } };
            using var response = await client.SendAsync(request, Need.Cancel);
            return response.StatusCode;
        }

        async Task AwaitState(string words)
        {
            string state = "";
            for (int i = 0; i < 600 && !state.Contains(words, StringComparison.Ordinal); i++)
            {
                await Task.Delay(100, Need.Cancel);
                state = await client.GetStringAsync(new Uri(address, "state"), Need.Cancel);
            }

            Assert.Contains(words, state);
        }
    }
}
