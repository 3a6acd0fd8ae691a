// The card on which a trial is followed and decided, and the one that shows a design converge.

import { Chart, ticks } from "./chart.js";
import { byId, fillTable, setMode, setText } from "./dom.js";
import { command } from "./server.js";

const convergence = new Chart(byId("convergence"), drawConvergence);
let design = null;

for (const name of ["confirm", "rollback", "previous", "start"]) {
  byId(name).onclick = async () => {
    byId(name).disabled = true;
    await command(name);
    byId(name).disabled = false;
    byId("going-back").open = false;
  };
}

function clock(seconds) {
  const whole = Math.ceil(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

function describeGains(state, isRunning) {
  const { trial, version } = state;
  if (isRunning) {
    const fallback = version ? "what it did before" : "safe outputs";
    return `Unless it is confirmed in time, every board goes back to ${fallback}.`;
  }

  const confirmed = version ? `Version ${version} is confirmed.` : "No gains are confirmed.";
  if (state.mode === "silent") {
    return "Not every board answers.";
  }

  if (!trial) {
    return `${confirmed} 'chorus commission' starts a trial.`;
  }

  return trial.version > version
    ? `${confirmed} The trial of version ${trial.version} ended without a confirmation:`
    : `${confirmed} Its trial:`;
}

export function showGains(state, canStart) {
  const { trial } = state;
  const isRunning = trial?.secondsLeft > 0;
  setText(byId("gains-title"), isRunning ? `Trial of version ${trial.version}` : "Gains");
  setText(byId("countdown"), isRunning ? clock(trial.secondsLeft) : "");
  setText(byId("gains-words"), describeGains(state, isRunning));
  byId("trial-progress").hidden = !isRunning;
  byId("trial-progress").value = isRunning ? trial.secondsLeft / (trial.secondsLeft + trial.secondsDone) : 0;
  byId("objection").hidden = !trial?.objection;
  setText(byId("objection"), `The trial is failing. ${trial?.objection}.`);
  byId("confirm").hidden = !isRunning;
  byId("rollback").hidden = !isRunning;
  byId("going-back").hidden = isRunning || state.version < 2;
  byId("start").hidden = !canStart || state.anyDrives || !state.design?.outcome;
  fillTable(byId("trial-result"), trial?.rows ?? []);
}

export function showDesign(latest) {
  const hasChanged = JSON.stringify(latest) !== JSON.stringify(design);
  design = latest;
  byId("design-card").hidden = !design;
  if (!design || !hasChanged) {
    return;
  }

  const isStatus = /^\w+$/.test(design.outcome ?? "running");
  const outcome = isStatus ? (design.outcome ?? "running") : "failed";
  const cost = design.cost === null ? "" : `, cost ${design.outcome ? "at most " : ""}${design.cost.toPrecision(5)}`;
  setMode(byId("design-outcome"), ["running", "certified"].includes(outcome) ? outcome : "failed");
  setText(byId("design-outcome"), outcome);
  setText(byId("design-words"), isStatus ? `${design.method}, step ${design.iteration}${cost}` : design.outcome);
  drawConvergence();
}

/** On a logarithmic scale. */
function drawConvergence() {
  if (!design || convergence.width === 0) {
    return;
  }

  const decade = (value) => (value > 0 ? Math.log10(value) : null);
  const points = design.residuals.map((residual, i) => [i + 1, decade(residual), decade(design.gaps[i])]);
  const decades = points.flatMap((point) => point.slice(1)).filter((value) => value !== null);
  const low = Math.floor(Math.min(-2, ...decades));
  const high = Math.ceil(Math.max(0, ...decades));
  const last = Math.max(10, points.length);
  const marks = ticks(low, high, 3).values.filter(Number.isInteger);
  convergence.begin(
    { low: 1, high: last, marks: ticks(1, last, 5).values.map((step) => [step, `${step}`]) },
    { low, high, marks: marks.map((power) => [power, power ? `1e${power}` : "1"]) },
  );
  convergence.line(points, 1, "reading");
  convergence.line(points, 2, "input");
}
