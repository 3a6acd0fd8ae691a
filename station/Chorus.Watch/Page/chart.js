// Draws lines on a canvas, with their axes. It knows nothing of boards.

const style = getComputedStyle(document.documentElement);

export const colour = (name) => style.getPropertyValue(`--${name}`);

/** The multiples of 1, 2 or 5 times a power of ten that cut a range into about so many parts. */
export function ticks(low, high, parts) {
  const rough = (high - low) / parts;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  const count = Math.max(0, Math.min(Math.floor(high / step) - first + 1, 2 * parts));
  return { step, values: Array.from({ length: count }, (_, i) => (first + i) * step) };
}

export class Chart {
  #canvas;
  #context;
  #size = { width: 0, height: 0 };
  #area;
  #x;
  #y;

  /** @param onResize Is called when the canvas has a new size, and so has lost its picture. */
  constructor(canvas, onResize = () => {}) {
    this.#canvas = canvas;
    this.#context = canvas.getContext("2d");
    new ResizeObserver(([entry]) => {
      this.#size = entry.contentRect;
      this.fontSize = 0.75 * parseFloat(style.fontSize);
      canvas.width = Math.round(this.#size.width * devicePixelRatio);
      canvas.height = Math.round(this.#size.height * devicePixelRatio);
      onResize();
    }).observe(canvas);
  }

  get width() {
    return this.#size.width;
  }

  get height() {
    return this.#size.height;
  }

  /** Clears it and draws the axes. Each is { low, high, marks }, and a mark is [value, label]. */
  begin(x, y) {
    const context = this.#context;
    const font = this.fontSize;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, this.#canvas.width, this.#canvas.height);
    context.font = `${font}px system-ui, sans-serif`;
    const widest = Math.max(3.3 * font, ...y.marks.map(([, label]) => context.measureText(label).width));
    const area = { left: widest + 6, right: this.width - 2, top: font / 2, bottom: this.height - 1.5 * font };
    this.#area = area;
    this.#x = (value) => area.left + ((value - x.low) / (x.high - x.low)) * (area.right - area.left);
    this.#y = (value) => area.bottom - ((value - y.low) / (y.high - y.low)) * (area.bottom - area.top);

    context.fillStyle = colour("quiet");
    context.textAlign = "right";
    context.textBaseline = "middle";
    for (const [value, label] of y.marks) {
      context.fillText(label, area.left - 6, this.#y(value));
      this.level(value, "line");
    }

    context.textBaseline = "bottom";
    for (const [value, label] of x.marks) {
      const half = context.measureText(label).width / 2;
      context.fillText(label, Math.min(this.#x(value) + half, this.width), this.height);
    }
  }

  /** A horizontal line right across. */
  level(value, colourName, dashes = []) {
    this.#stroke(colourName, 1, dashes, (context) => {
      const y = Math.round(this.#y(value)) + 0.5;
      context.moveTo(this.#area.left, y);
      context.lineTo(this.#area.right, y);
    });
  }

  /** One column of the points against their first. A null breaks the line. */
  line(points, column, colourName, dashes = []) {
    this.#stroke(colourName, 1.5, dashes, (context) => {
      let isDown = false;
      for (const point of points) {
        if (point[column] !== null) {
          context[isDown ? "lineTo" : "moveTo"](this.#x(point[0]), this.#y(point[column]));
        }

        isDown = point[column] !== null;
      }
    });
  }

  #stroke(colourName, width, dashes, trace) {
    const context = this.#context;
    const area = this.#area;
    context.save();
    context.beginPath();
    context.rect(area.left, 0, area.right - area.left, area.bottom + 2);
    context.clip();
    context.beginPath();
    trace(context);
    context.strokeStyle = colour(colourName);
    context.lineWidth = width;
    context.lineJoin = "bevel";
    context.setLineDash(dashes);
    context.stroke();
    context.restore();
  }
}
