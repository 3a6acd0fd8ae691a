// One signal over time, with its name, value, unit, set point and limits.

import { Chart, ticks } from "./chart.js";
import { formatNumber, formatRange, fromTemplate, setText } from "./dom.js";

const Dashes = [5, 4];

/** A limit is brought into view once the signal is within this many times its own range of it. */
const LimitReach = 1;

export class SignalPlot {
  #chart;
  #value;
  #signal;
  #columns;
  #range = null;

  /**
   * @param columns Where a point has the signal, as { value, setPoint }; only a reading has the second.
   * @param onResize Is called when the plot must be drawn again.
   */
  constructor(signal, columns, colourName, onResize) {
    this.element = fromTemplate("plot-template");
    this.colourName = colourName;
    this.#signal = signal;
    this.#columns = columns;
    this.#value = this.element.querySelector(".value");
    this.#chart = new Chart(this.element.querySelector("canvas"), onResize);
    setText(this.element.querySelector(".name"), signal.name);
    setText(this.element.querySelector(".unit"), signal.unit);
    this.element.querySelector("canvas").ariaLabel = signal.name;
    setText(this.element.querySelector(".range"), `limits: ${formatRange(signal.min, signal.max)}`);
  }

  /** @param value Null where nothing is known of the present. */
  showValue(value) {
    const step = this.#range ? (this.#range.high - this.#range.low) / 100 : 1e-3;
    setText(this.#value, value === null ? "–" : formatNumber(value, step));
  }

  /** Draws the points of the seconds up to an end, which is labelled as given. */
  draw(points, end, seconds, endLabel) {
    const chart = this.#chart;
    if (chart.width === 0) {
      return;
    }

    const { low, high } = this.#follow(points);
    const values = ticks(low, high, Math.max(5, chart.height / 36));
    const times = ticks(-seconds, 0, Math.max(2, chart.width / 90));
    const timeLabel = (ago) => (ago === 0 ? endLabel : `${formatNumber(ago, times.step)} s`);
    chart.begin(
      { low: end - seconds, high: end, marks: times.values.map((ago) => [end + ago, timeLabel(ago)]) },
      { low, high, marks: values.values.map((value) => [value, formatNumber(value, values.step)]) },
    );
    for (const limit of [this.#signal.min, this.#signal.max]) {
      if (limit !== null && limit >= low && limit <= high) {
        chart.level(limit, "limit", Dashes);
      }
    }

    chart.line(points, this.#columns.value, this.colourName);
    if (this.#columns.setPoint) {
      chart.line(points, this.#columns.setPoint, "set-point", Dashes);
    }
  }

  /** The range grows at once, and shrinks only when much of it is empty, so that the axis stands still. */
  #follow(points) {
    const { low, high } = this.#extent(points);
    const span = high - low;
    const range = this.#range;
    if (!range || low < range.low || high > range.high || span < 0.4 * (range.high - range.low)) {
      this.#range = { low: low - 0.15 * span, high: high + 0.15 * span };
    }

    return this.#range;
  }

  #extent(points) {
    let low = Infinity;
    let high = -Infinity;
    for (const column of Object.values(this.#columns)) {
      for (const point of points) {
        low = Math.min(low, point[column] ?? low);
        high = Math.max(high, point[column] ?? high);
      }
    }

    if (!(high - low > 1e-6 * Math.abs(high))) {
      const middle = low <= high ? low : this.#signal.operatingPoint;
      const half = 0.1 * Math.abs(middle) || 1;
      [low, high] = [middle - half, middle + half];
    }

    const { min, max } = this.#signal;
    const reach = LimitReach * (high - low);
    return {
      low: min !== null && min > low - reach ? Math.min(min, low) : low,
      high: max !== null && max < high + reach ? Math.max(max, high) : high,
    };
  }
}
