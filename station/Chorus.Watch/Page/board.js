// One board's panel: its state, a plot for each signal, and the form that moves a set point.

import { formatRange, fromTemplate, setMode, setText } from "./dom.js";
import { SignalPlot } from "./plot.js";
import { command } from "./server.js";

export class BoardPanel {
  #index;
  #form;
  #plots = [];
  #points = [];
  #signals = { readings: [], inputs: [] };
  #shape = "";
  #isInView = true;

  constructor(index, id) {
    this.#index = index;
    this.element = fromTemplate("board-template");
    this.#form = this.element.querySelector("form");
    this.#form.elements.cancel.onclick = () => (this.#form.hidden = true);
    this.#form.elements.reading.onchange = () => this.#fillForm();
    this.element.querySelector("h2 button").onclick = () => this.#openForm();
    setText(this.element.querySelector(".name"), id);
    new IntersectionObserver((entries) => (this.#isInView = entries.at(-1).isIntersecting)).observe(this.element);
  }

  /** The time of its newest point, after which the server is to send more. */
  get newest() {
    return this.#points.at(-1)?.[0] ?? 0;
  }

  forget() {
    this.#points = [];
  }

  /** Takes the board's entries in the site's state, and drops the points from before a time. */
  update(board, shown, oldest) {
    const pill = this.element.querySelector(".mode");
    const advice = shown.isOutdated ? " (upgrade chorus-agent there to see its signals)" : "";
    const remarks = board.remarks + advice;
    setMode(this.element, board.mode);
    setText(pill, board.mode);
    setText(this.element.querySelector(".gains"), board.gains ? `gains: ${board.gains}` : "");
    setText(this.element.querySelector("h2 .remarks"), remarks);
    this.#signals = shown;
    this.#arrangePlots();

    const firstKept = Math.max(0, this.#points.findLastIndex((point) => point[0] < oldest));
    this.#points = [...this.#points.slice(firstKept), ...shown.points.filter((point) => point[0] > this.newest)];
    const last = board.mode === "silent" ? null : this.#points.at(-1);
    this.#plots.forEach((plot, i) => plot.showValue(last?.[1 + i] ?? null));
  }

  /** Says that nothing is known of the board any more. */
  doubt() {
    setMode(this.element, "silent");
    setText(this.element.querySelector(".mode"), "unknown");
    setText(this.element.querySelector("h2 .remarks"), "");
    this.#plots.forEach((plot) => plot.showValue(null));
  }

  draw(end, seconds) {
    if (this.#isInView) {
      this.#plots.forEach((plot) => plot.draw(this.#points, end, seconds, "now"));
    }
  }

  /** A point has the time, the readings, the inputs, and then the readings' set points. */
  #arrangePlots() {
    const { readings, inputs } = this.#signals;
    const signals = [...readings, ...inputs];
    const shape = JSON.stringify(signals.map((signal) => ({ ...signal, setPoint: null })));
    if (shape === this.#shape) {
      return;
    }

    this.#shape = shape;
    this.#plots = signals.map((signal, i) => {
      const isReading = i < readings.length;
      const columns = isReading ? { value: 1 + i, setPoint: 1 + signals.length + i } : { value: 1 + i };
      return new SignalPlot(signal, columns, isReading ? "reading" : "input");
    });
    this.element.querySelector(".plots").replaceChildren(...this.#plots.map((plot) => plot.element));

    const settable = readings.filter((signal) => signal.canBeSet);
    this.element.querySelector("h2 button").hidden = settable.length === 0;
    this.#form.elements.reading.replaceChildren(...settable.map((signal) => new Option(signal.name, signal.name)));
  }

  /** The form is part of the panel, since a modal dialog would disable the Stop button. */
  #openForm() {
    const alreadySet = this.#signals.readings.find((signal) => signal.setPoint !== null);
    this.#form.elements.reading.value = alreadySet?.name ?? this.#form.elements.reading.value;
    this.#form.hidden = false;
    this.#fillForm();
  }

  #fillForm() {
    const form = this.#form;
    const { reading, value, ramp, off } = form.elements;
    const signal = this.#signals.readings.find((each) => each.name === reading.value);
    setText(form.querySelector(".limits"), `${signal.unit} (${formatRange(signal.setMin, signal.setMax)})`);
    value.value = signal.setPoint ?? signal.operatingPoint;
    off.hidden = signal.setPoint === null;

    const send = async (text) => {
      form.hidden = await command("set", { board: this.#index, name: signal.name, value: text, ramp: ramp.value });
    };
    off.onclick = () => send("off");
    form.onsubmit = (event) => {
      event.preventDefault();
      send(value.value);
    };
    value.select();
  }
}
