"""closed_loop_trace.py PLANT DESIGN TRACE [key=value ...]: writes the trace of a closed loop that SciPy simulates.

Each input gets a random square wave, and each recorded signal white noise of a share of its own size, which the
controller sees too. A subsystem with C is recorded by its outputs. The keys and their defaults are in SETTINGS.
"""
import json
import sys

import numpy as np
from scipy.linalg import block_diag, expm

SETTINGS = dict(rows=30000, step=0.01, hold=30, wave=1.0, noise=0.01, disturbance=0.0, lag=0.0, offset=0.0, seed=1)


def discretize(a, b, step):
    n, m = b.shape
    both = expm(step * np.block([[a, b], [np.zeros((m, n + m))]]))
    return both[:n, :n], both[:n, n:]


def whole_plant(plant):
    subsystems = plant["subsystems"]
    a = block_diag(*[s["A"] for s in subsystems]).astype(float)
    first = dict(zip([s["id"] for s in subsystems], np.cumsum([0] + [len(s["A"]) for s in subsystems])))
    for coupling in plant.get("couplings", []):
        block = np.array(coupling["A"])
        row, column = first[coupling["to"]], first[coupling["from"]]
        a[row:row + block.shape[0], column:column + block.shape[1]] = block
    b = block_diag(*[s["B"] for s in subsystems])
    c = block_diag(*[s.get("C", np.eye(len(s["A"]))) for s in subsystems])
    return a, b, c


def controller(design):
    """The matrices of one controller for the whole plant."""
    def parts(gain):
        if "controller" in gain:
            return [np.array(gain["controller"][key], float) for key in "ABCD"]
        k = np.array(gain["K"], float)
        return np.zeros((0, 0)), np.zeros((0, k.shape[1])), np.zeros((k.shape[0], 0)), -k
    return [block_diag(*each) for each in zip(*map(parts, design["subsystems"]))]


def simulate(plant, design, settings, sensor_noise, wave):
    a, b, c = whole_plant(plant)
    n, m = b.shape
    pushed = b
    if settings["lag"]:
        rate = np.eye(m) / settings["lag"]
        a, b = np.block([[a, b], [np.zeros((m, n)), -rate]]), np.vstack([np.zeros((n, m)), rate])
        c, pushed = np.hstack([c, np.zeros((len(c), m))]), np.vstack([pushed, np.zeros((m, m))])
    transition, drive = discretize(a, np.hstack([b, pushed]), settings["step"])
    ca, cb, cc, cd = controller(design)
    own, read = discretize(ca, cb, settings["step"])
    random = np.random.default_rng(int(settings["seed"]))
    rows = int(settings["rows"])
    signs = np.repeat(random.choice([-1, 1], (rows // int(settings["hold"]) + 1, m)), int(settings["hold"]), axis=0)
    noises = sensor_noise * random.standard_normal((rows, len(c)))
    loads = settings["disturbance"] * wave * random.standard_normal((rows, m))
    x, xi = np.zeros(len(a)), np.zeros(len(ca))
    ys, us = np.empty((rows, len(c))), np.empty((rows, m))
    for k in range(rows):
        ys[k] = c @ x + noises[k]
        us[k] = cc @ xi + cd @ ys[k] + settings["wave"] * wave * signs[k]
        xi = own @ xi + read @ ys[k]
        x = transition @ x + drive @ np.concatenate([us[k], loads[k]])
    return ys, us


def main(plant_path, design_path, trace_path, *pairs):
    settings = SETTINGS | {key: float(value) for key, value in (pair.split("=") for pair in pairs)}
    plant, design = json.load(open(plant_path)), json.load(open(design_path))
    quiet, _ = simulate(plant, design, settings | dict(rows=min(settings["rows"], 10000)), 0.0, 1.0)
    sizes = quiet.std(axis=0)
    ys, us = simulate(plant, design, settings, settings["noise"] * sizes, 1.0)
    ys += settings["offset"] * sizes
    us += settings["offset"]
    names, columns = ["t"], [settings["step"] * np.arange(len(ys))]
    readings, inputs = iter(ys.T), iter(us.T)
    for s in plant["subsystems"]:
        measured = "y" if "C" in s else "x", len(s.get("C", s["A"])), readings
        for letter, count, source in measured, ("u", len(s["B"][0]), inputs):
            names += [f"{s['id']}.{letter}{i + 1}" for i in range(count)]
            columns += [next(source) for _ in range(count)]
    np.savetxt(trace_path, np.column_stack(columns), "%.9g", ",", header=",".join(names), comments="")


main(*sys.argv[1:])
