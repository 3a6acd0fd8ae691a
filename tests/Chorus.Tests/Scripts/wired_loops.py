"""wired_loops.py CASES.json: for each case, the spectral radius of the loop as the manual says that boards run it.

A case is a plant, a design, each board's paths, a sample age and a seed. Every board gets its own period, phase and
latency on a common fine grid, with period plus latency up to that age. The whole is then periodic, so its map over
one cycle is exact. It shares no code and no formulation with Chorus: filters and integrals are difference equations.
"""
import json
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
import numpy as np
import scipy.linalg as la

CYCLE, PERIODS, AGE = 60, (10, 12, 15, 20), 20


class Layout:
    """Hands out the places in the one state vector."""

    def __init__(self):
        self.size = 0

    def take(self, count):
        self.size += count
        return np.arange(self.size - count, self.size)


class Board:
    def __init__(self, model, entry, paths, layout, rng):
        self.a, self.b = np.array(model["A"], float), np.array(model["B"], float)
        self.c = np.array(model.get("C", np.eye(len(self.a))), float)
        self.readings, self.drives = paths["readings"], paths["drives"]
        p, m = len(self.c), self.b.shape[1]
        law = entry.get("controller") or {"A": np.zeros((0, 0)), "B": np.zeros((0, p)), "C": np.zeros((m, 0)), "D": -np.array(entry["K"])}
        self.law = [np.array(law[name], float) for name in "ABCD"]
        self.x, self.xi = layout.take(len(self.a)), layout.take(len(self.law[0]))
        self.sensed, self.last = layout.take(p), layout.take(p)
        self.effort, self.held, self.pending, self.sums = layout.take(m), layout.take(m), layout.take(m), layout.take(p)
        self.period = int(rng.choice(PERIODS))
        self.phase = int(rng.integers(self.period))
        self.latency = min(AGE - self.period, self.period - 1)

    def flow(self, f):
        f[np.ix_(self.x, self.x)] = self.a
        for j, drive in enumerate(self.drives):
            lag = drive["lagSeconds"]
            f[self.x, (self.effort if lag else self.held)[j]] = self.b[:, j]
            if lag:
                f[self.effort[j], [self.effort[j], self.held[j]]] = -1 / lag, 1 / lag
        for i, path in enumerate(self.readings):
            if path["kind"] == "measured" and path["lagSeconds"]:
                f[self.sensed[i], self.x] = self.c[i] / path["lagSeconds"]
                f[self.sensed[i], self.sensed[i]] = -1 / path["lagSeconds"]

    def tick(self, z, seconds):
        before = z[self.last].copy()
        y = self.c @ z[self.x]
        for i, path in enumerate(self.readings):
            if path["kind"] == "measured" and path["lagSeconds"]:
                y[i] = z[self.sensed[i]]
        for i, path in enumerate(self.readings):
            source = path["source"]
            if path["kind"] == "derivative":
                slope = path["scale"] * (y[source] - before[source]) / seconds
                y[i] = before[i] + (1 - np.exp(-seconds / path["lagSeconds"])) * (slope - before[i])
            elif path["kind"] == "integral":
                y[i] = z[self.sums[i]]
                z[self.sums[i]] += path["scale"] * y[source] * seconds
        a, b, c, d = self.law
        n, p = b.shape
        ramp = la.expm(seconds * np.block([[a, b, np.zeros((n, p))], [np.zeros((p, n + p)), np.eye(p)], [np.zeros((p, n + 2 * p))]]))
        z[self.xi] = ramp[:n] @ np.vstack([z[self.xi], before, (y - before) / seconds])
        z[self.last] = y
        z[self.pending] = c @ z[self.xi] + d @ y

    def unused(self):
        """Places that nothing reads: lags that are not there, and the model's copy of an integral."""
        places = [self.effort[j] for j, drive in enumerate(self.drives) if not drive["lagSeconds"]]
        for i, path in enumerate(self.readings):
            if path["kind"] != "measured" or not path["lagSeconds"]:
                places.append(self.sensed[i])
            places.append(self.x[np.flatnonzero(self.c[i])[0]] if path["kind"] == "integral" else self.sums[i])
        return places


def radius(case):
    rng, layout = np.random.default_rng(case["seed"]), Layout()
    parts = zip(case["plant"]["subsystems"], case["design"]["subsystems"], case["paths"])
    boards = {model["id"]: Board(model, entry, paths, layout, rng) for model, entry, paths in parts}
    f = np.zeros((layout.size, layout.size))
    for board in boards.values():
        board.flow(f)
    for coupling in case["plant"]["couplings"]:
        f[np.ix_(boards[coupling["to"]].x, boards[coupling["from"]].x)] = coupling["A"]
    grid = case["age"] / AGE
    step, z = la.expm(f * grid), np.eye(layout.size)
    for time in range(CYCLE):
        for board in boards.values():
            if (time - board.phase) % board.period == 0:
                board.tick(z, board.period * grid)
            if (time - board.phase - board.latency) % board.period == 0:
                z[board.held] = z[board.pending]
        z = step @ z
    used = np.setdiff1d(np.arange(layout.size), [place for board in boards.values() for place in board.unused()])
    return float(abs(la.eigvals(z[np.ix_(used, used)])).max())


with open(sys.argv[1], encoding="utf-8") as file:
    print(json.dumps([radius(case) for case in json.load(file)]))
