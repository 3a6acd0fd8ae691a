"""dense_gradient.py ORACLE PLANT DESIGN: the true cost and its gradient from SciPy's two Gramians, as JSON.

Each subsystem's gradient 2(RK - B'P)L is given in its own coordinates, in which R and its block of L are the identity.
"""
import json
import runpy
import sys

oracle = runpy.run_path(sys.argv[1])
np, la = oracle["np"], oracle["la"]
plant = oracle["Plant"].read(sys.argv[2])
with open(sys.argv[3], encoding="utf-8") as file:
    entries = {entry["id"]: entry for entry in json.load(file)["subsystems"]}

a, b, m, q, r = plant.assembled()
k = la.block_diag(*(np.array(entries[name]["K"]) for name in plant.ids))
weight = q + k.T @ r @ k
closed, t = la.matrix_balance(a - b @ k, permute=False)
back = la.inv(t)
covariance = t @ la.solve_continuous_lyapunov(closed, -back @ m @ m.T @ back) @ t
to_go = back @ la.solve_continuous_lyapunov(closed.T, -t @ weight @ t) @ back
gradient = 2 * (r @ k - b.T @ to_go) @ covariance

own, first_input = {}, 0
for i, name in enumerate(plant.ids):
    states = slice(plant.offset[i], plant.offset[i + 1])
    inputs = slice(first_input, first_input + plant.local[i]["B"].shape[1])
    first_input = inputs.stop
    x, block = np.array(entries[name]["X"]), covariance[states, states]
    floored = block + 1e-4 * np.trace(la.solve(x, block)) / len(x) * x
    scaled = la.solve(la.cholesky(r[inputs, inputs], lower=True), gradient[inputs, states])
    own[name] = la.solve(la.cholesky(floored, lower=True), scaled.T).T.ravel().tolist()
print(json.dumps({"cost": np.sum(weight * covariance), "gradients": own}))
