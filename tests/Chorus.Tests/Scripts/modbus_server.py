"""modbus_server.py tcp|rtu: pymodbus on loopback or a pseudo-terminal. It prints its port, and then every write.

Input registers 10 to 15 hold -1234 as an integer, 50000, and 1.5 as a float in either word order.
There are 100 of each kind. That is unit 1. Unit 2 has only ten holding registers, from 200.
"""
import asyncio
import os
import socket
import struct
import sys
import tty

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer
from pymodbus.transaction import ModbusRtuFramer, ModbusSocketFramer


class Watched(ModbusSequentialDataBlock):
    def setValues(self, address, values):
        super().setValues(address, values)
        print("wrote", address, *values, flush=True)


async def main():
    high, low = struct.unpack(">HH", struct.pack(">f", 1.5))
    inputs = [0] * 10 + [65536 - 1234, 50000, high, low, low, high] + [0] * 84
    unit = ModbusSlaveContext(ir=ModbusSequentialDataBlock(0, inputs), hr=Watched(0, [77] * 100), zero_mode=True)
    outputs = ModbusSlaveContext(hr=Watched(200, [0] * 10), zero_mode=True)
    context = ModbusServerContext({1: unit, 2: outputs}, single=False)
    if sys.argv[1] == "tcp":
        with socket.create_server(("127.0.0.1", 0)) as probe:
            address = probe.getsockname()
        server = ModbusTcpServer(context, ModbusSocketFramer, address=address, ignore_missing_slaves=True)
        serving = asyncio.create_task(server.serve_forever())
        await server.serving
        print(f"tcp://127.0.0.1:{address[1]}", flush=True)
        await serving

    # Both ends want a port to open, so two pseudo-terminals are joined like a null-modem cable.
    (near, near_port), (far, far_port) = os.openpty(), os.openpty()
    for source, sink, port in (near, far, near_port), (far, near, far_port):
        tty.setraw(port)
        asyncio.get_running_loop().add_reader(source, lambda a=source, b=sink: os.write(b, os.read(a, 512)))
    server = ModbusSerialServer(context, ModbusRtuFramer, port=os.ttyname(near_port), ignore_missing_slaves=True)
    await server.start()
    print(os.ttyname(far_port), flush=True)
    await asyncio.Event().wait()


asyncio.run(main())
