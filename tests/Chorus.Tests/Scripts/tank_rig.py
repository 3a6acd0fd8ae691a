"""Johansson's quadruple tank by Torricelli's law, as the units pump1 and pump2 of modbus_rig.py. It starts empty.

Each unit reads the two tanks that its pump fills, the lower first. The pumps are 30% weaker than in the paper and the
outlets 30% wider, time runs 25 times as fast, and a flow of white noise disturbs every tank.
"""
import math
import random

from modbus_rig import STEP, Unit, serve

SPEED, PUMPS, OUTLETS, DISTURBANCE = 25, 0.7, 1.3, 0.1
GRAVITY = 981
AREA = {1: 28, 2: 32, 3: 28, 4: 32}
OUTLET = {1: 0.071, 2: 0.057, 3: 0.071, 4: 0.057}


def step(pump1, pump2):
    level = dict(zip((1, 4, 2, 3), pump1.state + pump2.state))
    out = {tank: OUTLETS * OUTLET[tank] * math.sqrt(2 * GRAVITY * level[tank]) for tank in level}
    flow1, flow2 = PUMPS * 3.33 * pump1.push(), PUMPS * 3.35 * pump2.push()
    into = {1: 0.7 * flow1 + out[3], 2: 0.6 * flow2 + out[4], 3: 0.4 * flow2, 4: 0.3 * flow1}
    seconds = SPEED * STEP
    for tank in level:
        volume = seconds * (into[tank] - out[tank]) + random.gauss(0, DISTURBANCE * math.sqrt(seconds))
        level[tank] = max(0.0, level[tank] + volume / AREA[tank])
    pump1.state, pump2.state = [level[1], level[4]], [level[2], level[3]]


serve({name: Unit(noise=0.005) for name in ("pump1", "pump2")}, step)
