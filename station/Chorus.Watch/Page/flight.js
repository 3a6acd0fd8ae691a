// The seconds before a trip, from the flight record of the board that tripped.

import { byId, setText } from "./dom.js";
import { SignalPlot } from "./plot.js";
import { get } from "./server.js";

const PatienceMilliseconds = 15000;

/** Names the trip that is shown, so that each is fetched once. */
let shownTrip = null;

/** @param index Of the board that has tripped, or −1. It must be among those that the state has signals of. */
export async function showFlight(site, state, index) {
  const board = state.boards[index];
  const signals = state.shown.find((shown) => shown.index === index);
  const trip = signals ? `${index} ${board.arming}` : null;
  if (trip === shownTrip) {
    return;
  }

  shownTrip = trip;
  byId("flight-card").hidden = !trip;
  byId("flight-plots").replaceChildren();
  if (!trip) {
    return;
  }

  setText(byId("flight-title"), `Flight record of ${site.boards[index].id}: the last that it drove`);
  setText(byId("flight-cause"), `Tripped: ${board.remarks}`);
  byId("flight-download").href = `flight?board=${index}`;
  try {
    const csv = await (await get("flight", { board: index }, PatienceMilliseconds)).text();
    if (shownTrip === trip) {
      plot(signals, csv);
    }
  } catch (error) {
    setText(byId("flight-cause"), `Tripped: ${board.remarks}. ${error.message}`);
  }
}

/** A flight record has the readings as deviations, and the inputs as written. */
function plot({ readings, inputs }, csv) {
  const signals = [...readings, ...inputs];
  const offsets = [0, ...readings.map((signal) => signal.operatingPoint), ...inputs.map(() => 0)];
  const points = csv
    .split("\n")
    .map((line) => line.split(",").map(Number))
    .filter((cells) => cells.length === offsets.length && Number.isFinite(cells[0]))
    .map((cells) => cells.map((value, i) => (Number.isFinite(value) ? value + offsets[i] : null)));
  const seconds = -points[0]?.[0] || 1;
  const plots = signals.map((signal, i) => {
    const draw = () => each.draw(points, 0, seconds, "trip");
    const each = new SignalPlot(signal, { value: 1 + i }, i < readings.length ? "reading" : "input", () => {
      draw();
      each.showValue(points.at(-1)?.[1 + i] ?? null);
    });
    return each.element;
  });
  byId("flight-plots").replaceChildren(...plots);
}
