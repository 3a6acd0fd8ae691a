"""Second opinions on nonlinear plants, by SciPy.

nonlinear_plants.py trace TRACE: prints how far a trace of the tanks is from SciPy's under the same inputs, in cm.
nonlinear_plants.py linearize VOLTS: prints the tanks' equilibrium, A and B, for the levels h1, h4, h2 and h3.
nonlinear_plants.py pendulums STATE... FORCE...: prints the rates of the pendulums, from their Lagrangian's mass matrix.
"""
import json
import sys

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime, fsolve

OPERATING_LEVELS, OPERATING_VOLTS = np.array([12.4, 1.4, 12.7, 1.8]), 3


def tanks(levels, volts):
    q1, q4, q2, q3 = np.array([0.071, 0.057, 0.057, 0.071]) * np.sqrt(2 * 981 * np.maximum(levels, 0))
    pump1, pump2 = 3.33 * volts[0], 3.35 * volts[1]
    return np.array([q3 - q1 + 0.7 * pump1, 0.3 * pump1 - q4, q4 - q2 + 0.6 * pump2, 0.4 * pump2 - q3]) / [28, 32, 32, 28]


def trace(path):
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    times, levels, volts = rows[:, 0], rows[:, [1, 2, 4, 5]] + OPERATING_LEVELS, rows[:, [3, 6]] + OPERATING_VOLTS
    state, worst = np.array([8.0, 1, 10, 1]), 0
    for k in range(len(times) - 1):
        worst = max(worst, np.abs(state - levels[k]).max())
        state = solve_ivp(lambda _, h: tanks(h, volts[k]), times[k:k + 2], state, rtol=1e-9, atol=1e-9).y[:, -1]
    return worst


def linearize(volts):
    volts = np.full(2, float(volts))
    levels = fsolve(tanks, OPERATING_LEVELS, args=(volts,), xtol=1e-13)
    a, b = approx_fprime(levels, tanks, 1e-7, volts), approx_fprime(volts, lambda v: tanks(levels, v), 1e-7)
    return {"levels": levels.tolist(), "A": a.ravel().tolist(), "B": b.ravel().tolist()}


def pendulums(*numbers):
    angle, rate, position, speed = np.array(numbers[:12], float).reshape(3, 4).T
    between = np.array([[-1, 1, 0], [0, -1, 1]])
    pulls = [0.2, 0.4] * (between @ position) + [0.4, 0.2] * (between @ speed)
    forces = np.array(numbers[12:], float) - [1, 0.2, 1] * speed - between.T @ pulls
    bob, length, rates = 0.1, 0.5, []
    for i, cart in enumerate([0.6, 0.8, 1]):
        sin, cos = np.sin(angle[i]), np.cos(angle[i])
        inertia = [[cart + bob, bob * length * cos], [bob * length * cos, bob * length**2]]
        cart_acceleration, rod_acceleration = np.linalg.solve(
            inertia, [forces[i] + bob * length * rate[i]**2 * sin, bob * 9.81 * length * sin])
        rates += [rate[i], rod_acceleration, speed[i], cart_acceleration]
    return rates


print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
