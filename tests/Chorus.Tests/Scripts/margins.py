"""margins.py PLANT DESIGN: each input's margins, and the boards that the plant can lose, as JSON.

Gains and losses are found from eigenvalues alone, and phase and delay from the open loop's response.
"""
import json
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
import numpy as np
import scipy.linalg as la
from scipy.optimize import brentq

plant, design = (json.load(open(path, encoding="utf-8")) for path in sys.argv[1:3])
blocks, drives, gains, owners, own_states = [], [], [], [], []
for model, entry in zip(plant["subsystems"], design["subsystems"]):
    a, b = np.array(model["A"], float), np.array(model["B"], float)
    c = np.array(model.get("C", np.eye(len(a))), float)
    order = 0
    if "controller" in entry:
        ac, bc, cc, dc = (np.array(entry["controller"][name], float) for name in "ABCD")
        order = len(ac)
        a, b, k = np.block([[a, np.zeros((len(a), order))], [bc @ c, ac]]), np.pad(b, ((0, order), (0, 0))), -np.hstack([dc @ c, cc])
    else:
        k = np.array(entry["K"], float)
    blocks.append(a), drives.append(b), gains.append(k), own_states.append(order)
    owners += [model["id"]] * b.shape[1]
ids = [model["id"] for model in plant["subsystems"]]
at = np.cumsum([0] + [len(block) for block in blocks])
A, B, K = la.block_diag(*blocks), la.block_diag(*drives), la.block_diag(*gains)
for coupling in plant["couplings"]:
    block = np.array(coupling["A"], float)
    row, column = at[ids.index(coupling["to"])], at[ids.index(coupling["from"])]
    A[row:row + block.shape[0], column:column + block.shape[1]] = block


def gain_limit(others, b, k, factors):
    growth = lambda factor: la.eigvals(others - factor * b @ k).real.max()
    for stable, beyond in zip(factors, factors[1:]):
        if growth(beyond) > 0:
            return brentq(growth, stable, beyond)
    return None


def margins(i):
    b, k = B[:, [i]], K[[i]]
    others = A - B @ K + b @ k
    loop = lambda w: (k @ la.solve(1j * w * np.eye(len(A)) - others, b)).item()
    sizes = abs(la.eigvals(A - B @ K))
    grid = np.geomspace(sizes.min() / 100, sizes.max() * 100, 1200)
    above = [abs(loop(w)) > 1 for w in grid]
    crossings = [brentq(lambda w: abs(loop(w)) - 1, grid[j], grid[j + 1]) for j in range(len(grid) - 1) if above[j] != above[j + 1]]
    lags = [(np.angle(-loop(w)) % (2 * np.pi), w) for w in crossings]
    return {
        "leastGain": gain_limit(others, b, k, np.geomspace(1, 1e-4, 60)) or 0,
        "mostGain": gain_limit(others, b, k, np.geomspace(1, 1e5, 90)),
        "phaseMarginDegrees": min((np.degrees(min(lag, 2 * np.pi - lag)) for lag, _ in lags), default=None),
        "delayMarginSeconds": min((lag / w for lag, w in lags), default=None),
    }


def can_lose(index):
    running = np.array([owner != ids[index] for owner in owners])
    kept = np.setdiff1d(np.arange(len(A)), np.arange(at[index + 1] - own_states[index], at[index + 1]))
    return la.eigvals((A - B[:, running] @ K[running])[np.ix_(kept, kept)]).real.max() < -1e-9


print(json.dumps({"margins": [margins(i) for i in range(len(K))], "canLose": [ids[i] for i in range(len(ids)) if can_lose(i)]}))
