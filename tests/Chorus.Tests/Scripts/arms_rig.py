"""arms_rig.py: three inverted arms on springs, in real time, as units 1 to 3 of a pymodbus TCP server on loopback.

    angle'' = sin(angle) - 0.2 angle' + 0.3 sum(sin(neighbour - angle)) + torque + load + noise

Input registers 0 and 2 hold an arm's angle and rate, and holding register 0 takes its torque, all as 32-bit floats.
Like a real module, a unit keeps its last torque for ever. A hand holds the arms nearly upright while no motor is on.
It prints its port, and then takes commands: "gain|scale|freeze|torque ARM NUMBER", and "report TAG".
"""
import asyncio
import json
import math
import random
import socket
import struct
import sys
import time

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer
from pymodbus.transaction import ModbusSocketFramer

STEP, HELD_AT, END_STOP, LOAD, NOISE = 0.005, 0.02, 0.6, 0.01, 0.002


class Arm:
    def __init__(self):
        self.angle, self.rate, self.torque = HELD_AT, 0.0, 0.0
        self.gain, self.scale, self.freeze = 1.0, 1.0, 0.0
        self.starts, self.stops, self.stopped_at, self.peak = 0, 0, 0.0, 0.0
        self.readings = (HELD_AT, 0.0)

    def read(self):
        if not self.freeze:
            self.readings = [self.scale * (value + random.gauss(0, 1e-4)) for value in (self.angle, self.rate)]
        return self.readings

    def write(self, torque):
        if torque and not self.torque:
            self.starts += 1
        if self.torque and not torque:
            self.stops += 1
            self.stopped_at = time.monotonic()
        self.torque = torque

    def step(self, neighbours):
        springs = sum(0.3 * math.sin(other.angle - self.angle) for other in neighbours)
        push = self.gain * self.torque + LOAD + random.gauss(0, NOISE / math.sqrt(STEP))
        self.rate += STEP * (math.sin(self.angle) - 0.2 * self.rate + springs + push)
        self.angle += STEP * self.rate
        if abs(self.angle) > END_STOP:
            self.angle, self.rate = math.copysign(END_STOP, self.angle), 0.0
        self.peak = max(self.peak, abs(self.angle))


class Rig:
    def __init__(self):
        self.arms = {name: Arm() for name in "abc"}
        self.time = time.monotonic()

    def advance(self):
        a, b, c = self.arms.values()
        while self.time + STEP <= time.monotonic():
            self.time += STEP
            for arm, neighbours in (a, [b]), (b, [a, c]), (c, [b]):
                if a.torque or b.torque or c.torque:
                    arm.step(neighbours)
                else:
                    arm.angle, arm.rate = HELD_AT, 0.0

    def obey(self, line):
        self.advance()
        verb, subject, *number = line.split()
        if verb != "report":
            setattr(self.arms[subject], verb, float(number[0]))
            return
        fields = "angle", "torque", "starts", "stops", "stopped_at", "peak"
        arms = {name: {field: getattr(arm, field) for field in fields} for name, arm in self.arms.items()}
        print(subject, json.dumps({"time": time.monotonic(), "arms": arms}), flush=True)


class Registers(ModbusSequentialDataBlock):
    def __init__(self, rig, arm):
        super().__init__(0, [0] * 4)
        self.rig, self.arm = rig, arm

    def getValues(self, address, count=1):
        self.rig.advance()
        return list(struct.unpack(">4H", struct.pack(">2f", *self.arm.read())))[address:address + count]

    def setValues(self, address, values):
        self.rig.advance()
        self.arm.write(struct.unpack(">f", struct.pack(">2H", *values))[0])


async def main():
    random.seed(1)
    rig = Rig()
    blocks = [Registers(rig, arm) for arm in rig.arms.values()]
    units = {i + 1: ModbusSlaveContext(ir=block, hr=block, zero_mode=True) for i, block in enumerate(blocks)}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = probe.getsockname()
    server = ModbusTcpServer(ModbusServerContext(units, single=False), ModbusSocketFramer, address=address)
    serving = asyncio.create_task(server.serve_forever())
    await server.serving
    print("port", address[1], flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        rig.obey(line)
    serving.cancel()


asyncio.run(main())
