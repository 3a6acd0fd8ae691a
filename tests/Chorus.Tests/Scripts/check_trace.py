"""check_trace.py PLANT DESIGN TRACE: how far a noise-free trace is from u = -Kx, and from SciPy's discretization."""
import json
import sys

import numpy as np
from scipy.linalg import block_diag
from scipy.signal import cont2discrete

plant, design = (json.load(open(path, encoding="utf-8")) for path in sys.argv[1:3])
rows = np.loadtxt(sys.argv[3], delimiter=",", skiprows=1)
header = open(sys.argv[3], encoding="utf-8").readline().strip().split(",")
owners = [name.rsplit(".", 1) for name in header[1:]]
x, u = (rows[:, [i + 1 for i, (_, name) in enumerate(owners) if name[0] == letter]] for letter in "xu")
states = np.array([owner for owner, name in owners if name[0] == "x"])
a, b = (block_diag(*[s[key] for s in plant["subsystems"]]).astype(float) for key in "AB")
for c in plant["couplings"]:
    a[np.ix_(states == c["to"], states == c["from"])] = c["A"]
k = block_diag(*[s["K"] for s in design["subsystems"]])
ad, bd, *_ = cont2discrete((a, b, np.eye(len(a)), 0 * b), rows[1, 0] - rows[0, 0])
print(json.dumps({
    "rows": len(rows),
    "law": abs(u + x @ k.T).max() / abs(u).max(),
    "step": abs(x[1:] - x[:-1] @ ad.T - u[:-1] @ bd.T).max() / abs(x).max(),
    "decay": abs(x[-1]).max() / abs(x[0]).max(),
}))
