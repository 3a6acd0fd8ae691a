// Asks for the site's state a few times a second, hands it to the page's parts, and says when it is stale.

import { BoardPanel } from "./board.js";
import { byId, fillTable, setMode, setText } from "./dom.js";
import { showFlight } from "./flight.js";
import { showDesign, showGains } from "./gains.js";
import { Graph } from "./graph.js";
import { get, stop } from "./server.js";

const PollMilliseconds = 200;
const FrameMilliseconds = 50;
const StaleMilliseconds = 2500;
const MostPanels = 4;

/** Plots run this far behind, so that their points have arrived and they scroll evenly. */
const DelaySeconds = 0.5;

/** By board index, the oldest choice first. */
const panels = new Map();

let windowSeconds = 60;
let logVersion = -1;
let trippedBoard = -1;

/** The last state, and when it came by the page's own clock. */
let latest = null;

byId("stop").onclick = stop;

const site = await (await get("site")).json();
const graph = new Graph(site, showBoard);
document.title = `${site.name} · Chorus`;
setText(byId("site-name"), site.name);
[...site.boards.keys()].slice(0, site.boards.length > MostPanels ? MostPanels - 1 : MostPanels).forEach(showBoard);
for (const button of byId("windows").children) {
  button.onclick = () => chooseWindow(Number(button.dataset.seconds));
}

chooseWindow(10);
setInterval(checkFreshness, PollMilliseconds);
requestAnimationFrame(drawFrame);
poll();

function showBoard(index) {
  if (!panels.has(index)) {
    panels.set(index, new BoardPanel(index, site.boards[index].id));
  }

  if (panels.size > MostPanels) {
    panels.delete([...panels.keys()].find((other) => other !== trippedBoard));
  }

  const inOrder = [...panels].sort(([a], [b]) => a - b);
  byId("boards").replaceChildren(...inOrder.map(([, panel]) => panel.element));
  byId("boards").dataset.count = panels.size;
}

function chooseWindow(seconds) {
  windowSeconds = seconds;
  panels.forEach((panel) => panel.forget());
  for (const button of byId("windows").children) {
    button.ariaPressed = Number(button.dataset.seconds) === seconds;
  }
}

async function poll() {
  const asked = windowSeconds;
  try {
    const shown = [...panels].map(([index, panel]) => `${index}:${panel.newest}`).join();
    const state = await (await get("state", { shown, window: asked + 2 * DelaySeconds, log: logVersion })).json();
    if (asked === windowSeconds) {
      show(state);
      latest = { state, at: performance.now() };
    }
  } catch (error) {
    // The page goes stale, and says so.
    console.warn(error);
  }

  setTimeout(poll, PollMilliseconds);
}

function show(state) {
  setText(byId("summary"), state.summary);
  setText(byId("site-mode"), state.mode);
  setMode(byId("site-mode"), state.mode);
  graph.update(state.boards, (index) => panels.has(index));
  for (const shown of state.shown) {
    panels.get(shown.index)?.update(state.boards[shown.index], shown, state.now - windowSeconds - 2 * DelaySeconds);
  }

  showGains(state, site.canStart);
  showDesign(state.design ?? null);
  trippedBoard = state.boards.findIndex((board) => board.hasOwnTrip);
  if (trippedBoard >= 0 && !panels.has(trippedBoard)) {
    showBoard(trippedBoard);
  }

  showFlight(site, state, trippedBoard);
  logVersion = state.logVersion;
  if (state.log) {
    fillTable(byId("log"), state.log.map((entry) => [localTime(entry.when), entry.boards, entry.what, entry.who]));
  }
}

function localTime(when) {
  const time = new Date(when);
  if (Number.isNaN(time.valueOf())) {
    return when;
  }

  const isToday = time.toDateString() === new Date().toDateString();
  return isToday ? time.toLocaleTimeString([], { hourCycle: "h23" }) : time.toLocaleString([], { hourCycle: "h23" });
}

/** Why nothing on the page can be trusted; empty if it can. */
function whyStale() {
  const age = performance.now() - (latest?.at ?? 0);
  const danger = "The boards may still be driving, and Stop cannot reach them: use the emergency stop.";
  if (age > StaleMilliseconds) {
    return `STALE: no answer from the program that serves this page for ${Math.round(age / 1000)} s. ${danger}`;
  }

  if (latest && !latest.state.hasBroker) {
    return `STALE: the broker is lost. ${danger}`;
  }

  const isAllSilent = latest?.state.boards.every((board) => board.mode === "silent");
  return isAllSilent ? `STALE: no board answers. ${danger}` : "";
}

function checkFreshness() {
  const reason = whyStale();
  byId("stale").hidden = !reason;
  setText(byId("stale"), reason);
  document.body.classList.toggle("is-stale", reason !== "");
  if (performance.now() - (latest?.at ?? 0) > StaleMilliseconds) {
    setText(byId("summary"), "The site's state is not known.");
    setText(byId("site-mode"), "unknown");
    setMode(byId("site-mode"), "silent");
    panels.forEach((panel) => panel.doubt());
  }
}

/** Time runs on without data, so a line that has ended drifts away from "now". */
function drawFrame() {
  if (latest) {
    const now = latest.state.now + (performance.now() - latest.at) / 1000;
    panels.forEach((panel) => panel.draw(now - DelaySeconds, windowSeconds));
  }

  // A long window moves by less than a pixel in a frame.
  setTimeout(() => requestAnimationFrame(drawFrame), windowSeconds > 10 ? PollMilliseconds : FrameMilliseconds);
}
