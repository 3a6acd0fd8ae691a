"""Judges Chorus's mathematics from the paper's equations alone, sharing no code with it.

second_opinion.py optimum CSDP PLANT       prints the optimum of problem (6), as the program CSDP finds it
second_opinion.py faults PLANT DESIGN...   prints, as JSON, the list of faults that SciPy finds in each design
"""
import json
import pathlib
import subprocess
import sys
import tempfile

import numpy as np
from scipy.linalg import block_diag, eigh, solve_continuous_lyapunov

ROUNDING = 1e-7  # Relative, between two computations of one figure.
CSDP_GAP = 1e-5  # Relative, between CSDP's primal and dual objectives.


def read_json(path):
    return json.loads(pathlib.Path(path).read_text(encoding="utf-8"))


class Plant:
    """The whole model, equation (2), of a plant file in which every matrix is written out."""

    def __init__(self, path):
        file = read_json(path)
        parts = file["subsystems"]
        self.ids = [part["id"] for part in parts]
        self.A, self.B, self.M, self.Q, self.R = (
            block_diag(*(np.array(part[name], float) for part in parts)) for name in "ABMQR")
        self.states = consecutive(len(part["A"]) for part in parts)
        self.inputs = consecutive(len(part["R"]) for part in parts)
        states_of = dict(zip(self.ids, self.states))
        for coupling in file["couplings"]:
            self.A[np.ix_(states_of[coupling["to"]], states_of[coupling["from"]])] += coupling["A"]


def consecutive(sizes):
    """Lists of indices with these sizes, one after another."""
    lists = []
    start = 0
    for size in sizes:
        lists.append(list(range(start, start + size)))
        start += size
    return lists


def sdpa_lines(plant):
    """Problem (6) in SDPA's sparse format: minimize c'v subject to sum(v_j F_j) - F_0 >= 0.

    The unknowns are the upper triangles of W_i = [Y_i Z_i; Z_i' X_i]. Block 1 is (6a), and block i + 1 is W_i.
    """
    n, m = plant.B.shape
    members = [inputs + [m + state for state in states] for inputs, states in zip(plant.inputs, plant.states)]
    costs = []
    entries = upper_entries(0, 1, plant.M @ plant.M.T)
    for block, indices in enumerate(members, start=2):
        for row, column in zip(*np.triu_indices(len(indices))):
            w = np.zeros((m + n, m + n))
            w[indices[row], indices[column]] = 1
            w[indices[column], indices[row]] = 1
            y, z, x = w[:m, :m], w[:m, m:], w[m:, m:]
            drift = plant.A @ x - plant.B @ z
            costs.append(np.trace(plant.Q @ x) + np.trace(plant.R @ y))
            entries += upper_entries(len(costs), 1, -(drift + drift.T))
            entries += upper_entries(len(costs), block, w[np.ix_(indices, indices)])

    orders = [n] + [len(indices) for indices in members]
    head = [[len(costs)], [len(orders)], orders, costs]
    return [" ".join(map(str, line)) for line in head + entries]


def upper_entries(unknown, block, matrix):
    return [[unknown, block, i + 1, j + 1, matrix[i, j]] for i, j in zip(*np.nonzero(np.triu(matrix)))]


def optimum(csdp, plant):
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "problem.dat-s").write_text("\n".join(sdpa_lines(plant)) + "\n", encoding="ascii")
        run = subprocess.run([csdp, "problem.dat-s"], cwd=folder, capture_output=True, text=True, check=False)

    # 3 is CSDP's "solved with reduced accuracy", which will do if the gap is small.
    if run.returncode not in (0, 3):
        sys.exit(f"CSDP ended with {run.returncode}:\n{run.stdout}")
    primal, dual = (float(line.split(":")[1]) for line in run.stdout.splitlines() if "objective value:" in line)
    if not abs(primal - dual) <= CSDP_GAP * abs(dual):
        sys.exit(f"CSDP left a gap:\n{run.stdout}")
    return dual


def is_positive(symmetric):
    return np.linalg.eigvalsh(symmetric).min() > 0


def faults(plant, design):
    parts = {part["id"]: part for part in design["subsystems"]}
    k, x = (block_diag(*(np.array(parts[id_][name], float) for id_ in plant.ids)) for name in "KX")
    closed = plant.A - plant.B @ k
    if not np.linalg.eigvals(closed).real.max() < 0:
        return ["unstable"]

    found = []
    noise = plant.M @ plant.M.T
    weight = plant.Q + k.T @ plant.R @ k
    bound = design["costBound"]
    decay = -(closed @ x + x @ closed.T)
    if np.array_equal(x, x.T) and is_positive(x) and is_positive(decay):
        # The least multiple of X that satisfies the inequality of problem (5) gives the bound that X proves.
        multiple = eigh(noise, decay, eigvals_only=True).max()
        if not multiple * np.trace(weight @ x) <= bound * (1 + ROUNDING):
            found.append("bound not proven")
    else:
        found.append("no certificate")

    true_cost = np.trace(weight @ solve_continuous_lyapunov(closed, -noise))
    if not abs(design["trueCost"] - true_cost) <= ROUNDING * true_cost:
        found.append("wrong true cost")
    if not true_cost <= bound:
        found.append("bound below true cost")
    return found


def main(arguments):
    match arguments:
        case ["optimum", csdp, plant]:
            print(optimum(csdp, Plant(plant)))
        case ["faults", plant, *designs]:
            print(json.dumps([faults(Plant(plant), read_json(design)) for design in designs]))
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
