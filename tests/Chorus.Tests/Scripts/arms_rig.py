"""Three inverted arms on springs, as the units a, b and c of modbus_rig.py. Each reads its angle and its rate.

    angle'' = sin(angle) - 0.2 angle' + 0.3 sum(sin(neighbour - angle)) + torque + load + noise

A hand holds the arms nearly upright while no motor is on.
"""
import math
import random

from modbus_rig import STEP, Unit, serve

HELD_AT, END_STOP, LOAD, NOISE = 0.02, 0.6, 0.01, 0.002


def swing(arm, neighbours):
    angle, rate = arm.state
    springs = sum(0.3 * math.sin(other.state[0] - angle) for other in neighbours)
    torque = arm.push() + LOAD + random.gauss(0, NOISE / math.sqrt(STEP))
    rate += STEP * (math.sin(angle) - 0.2 * rate + springs + torque)
    angle += STEP * rate
    arm.state = [angle, rate] if abs(angle) <= END_STOP else [math.copysign(END_STOP, angle), 0.0]


def step(a, b, c):
    for arm, neighbours in (a, [b]), (b, [a, c]), (c, [b]):
        if a.output or b.output or c.output:
            swing(arm, neighbours)
        else:
            arm.state, arm.drive = [HELD_AT, 0.0], 0.0


serve({name: Unit(noise=1e-4, start=(HELD_AT, 0.0)) for name in "abc"}, step)
