"""matrix_equations.py FILE: how far the Lyapunov and Riccati solutions in a JSON file are from SciPy's."""
import json
import sys

import numpy as np
import scipy.linalg as la

m = {name: np.array(value) for name, value in json.load(open(sys.argv[1], encoding="utf-8")).items()}
gain = la.solve(m["R"], m["B"].T @ la.solve_continuous_are(m["A"], m["B"], m["Q"], m["R"]))
gramian = la.solve_continuous_lyapunov(m["A"] - m["B"] @ m["K"], -m["Noise"])
print(json.dumps({"riccati": la.norm(m["K"] - gain) / la.norm(gain), "lyapunov": la.norm(m["L"] - gramian) / la.norm(gramian)}))
