// Small helpers for the page's elements. Whatever comes from a site is set as text, and never as markup.

export const byId = (id) => document.getElementById(id);

export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

/** Leaves an element alone if it has the text already, which keeps a selection and saves a layout. */
export function setText(element, text) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
}

export function setMode(element, mode) {
  if (element.dataset.mode !== mode) {
    element.dataset.mode = mode;
  }
}

export function fillTable(table, rows) {
  while (table.rows.length > rows.length) {
    table.deleteRow(-1);
  }

  rows.forEach((cells, i) => {
    const row = table.rows[i] ?? table.insertRow();
    while (row.cells.length > cells.length) {
      row.deleteCell(-1);
    }

    cells.forEach((text, j) => setText(row.cells[j] ?? row.insertCell(), text));
  });
}

/** A number with as many decimals as it takes to tell values apart that differ by the given step. */
export function formatNumber(value, step) {
  const size = Math.max(Math.abs(value), step);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const digits = Math.min(6, Math.max(0, Math.floor(Math.log10(size)) - Math.floor(Math.log10(step) + 1e-9)));
  const text = size >= 1e6 || decimals > 5 ? value.toExponential(digits) : value.toFixed(decimals);
  return Number(text) === 0 ? "0" : text.replace(/^-/, "−");
}

/** Limits, of which either may be null for none. */
export function formatRange(min, max) {
  const text = (limit) => `${Number(limit.toPrecision(3))}`.replace(/^-/, "−");
  if (min === null || max === null) {
    return min === max ? "none" : `${min === null ? "up to" : "from"} ${text(min ?? max)}`;
  }

  return min === -max ? `±${text(max)}` : `${text(min)} to ${text(max)}`;
}
