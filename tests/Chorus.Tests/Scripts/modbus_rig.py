"""Serves a plant that runs in real time as the units of a pymodbus TCP server on loopback, numbered from 1.

Input registers 0 and 2 hold a unit's two readings, and holding register 0 takes its output, all as 32-bit floats.
Like a real module, a unit keeps its last output for ever. The server prints its port, and then takes commands:
"SETTING UNIT NUMBER", and "report TAG".
"""
import asyncio
import json
import random
import socket
import struct
import sys
import time

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer
from pymodbus.transaction import ModbusSocketFramer

STEP = 0.005


class Unit:
    """A drive and two sensors, with the faults that a test can give them, and what the drive has seen."""

    def __init__(self, noise, start=(0.0, 0.0)):
        self.noise = noise
        self.state, self.readings = list(start), list(start)
        self.output, self.drive = 0.0, 0.0
        self.gain, self.lag = 1.0, 0.0
        self.scale, self.first_scale, self.swap, self.freeze, self.clock = 1.0, 1.0, 0.0, 0.0, 0.0
        self.starts, self.stops, self.stopped_at, self.peak, self.largest_output = 0, 0, 0.0, 0.0, 0.0

    def read(self):
        if self.clock:
            return [time.monotonic() - self.clock, 0.0]
        if not self.freeze:
            self.readings = [self.scale * (value + random.gauss(0, self.noise)) for value in self.state]
            self.readings[0] *= self.first_scale
        return self.readings[::-1] if self.swap else self.readings

    def write(self, output):
        if output and not self.output:
            self.starts += 1
        if self.output and not output:
            self.stops += 1
            self.stopped_at = time.monotonic()
        self.output = output
        self.largest_output = max(self.largest_output, abs(output))

    def push(self):
        """What the drive gives in the next step."""
        self.drive += (self.output - self.drive) * STEP / (self.lag + STEP)
        self.peak = max(self.peak, abs(self.state[0]))
        return self.gain * self.drive


class Rig:
    def __init__(self, units, step):
        self.units, self.step = units, step
        self.time = time.monotonic()

    def advance(self):
        while self.time + STEP <= time.monotonic():
            self.time += STEP
            self.step(*self.units.values())

    def obey(self, line):
        self.advance()
        verb, subject, *number = line.split()
        if verb != "report":
            setattr(self.units[subject], verb, float(number[0]))
            return
        fields = "state", "output", "starts", "stops", "stopped_at", "peak", "largest_output"
        units = {name: {field: getattr(unit, field) for field in fields} for name, unit in self.units.items()}
        print(subject, json.dumps({"time": time.monotonic(), "units": units}), flush=True)


class Registers(ModbusSequentialDataBlock):
    def __init__(self, rig, unit):
        super().__init__(0, [0] * 4)
        self.rig, self.unit = rig, unit

    def getValues(self, address, count=1):
        self.rig.advance()
        return list(struct.unpack(">4H", struct.pack(">2f", *self.unit.read())))[address:address + count]

    def setValues(self, address, values):
        self.rig.advance()
        self.unit.write(struct.unpack(">f", struct.pack(">2H", *values))[0])


async def run(rig):
    blocks = [Registers(rig, unit) for unit in rig.units.values()]
    contexts = {i + 1: ModbusSlaveContext(ir=block, hr=block, zero_mode=True) for i, block in enumerate(blocks)}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = probe.getsockname()
    server = ModbusTcpServer(ModbusServerContext(contexts, single=False), ModbusSocketFramer, address=address)
    serving = asyncio.create_task(server.serve_forever())
    await server.serving
    print("port", address[1], flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        rig.obey(line)
    serving.cancel()


def serve(units, step):
    """step takes the units, and moves the plant on by STEP."""
    random.seed(1)
    asyncio.run(run(Rig(units, step)))
