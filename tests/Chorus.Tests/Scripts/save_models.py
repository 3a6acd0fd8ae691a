"""save_models.py PLANT: saves a plant in the working folder in the ways that SciPy and NumPy users would; bad-* must be refused."""
import json
import struct
import sys
import zipfile
import zlib

import numpy as np
from scipy.io import savemat
from scipy.io.matlab import MatlabObject
from scipy.linalg import block_diag
from scipy.sparse import csc_matrix

plant = json.load(open(sys.argv[1], encoding="utf-8"))
index = {s["id"]: i for i, s in enumerate(plant["subsystems"])}
blocks = {key: [np.array(s[key], float) for s in plant["subsystems"]] for key in "ABMQR"}
sizes, count = [len(a) for a in blocks["A"]], len(index)
grid = [[blocks["A"][i] if i == j else np.zeros((sizes[i], sizes[j])) for j in range(count)] for i in range(count)]
for c in plant["couplings"]:
    grid[index[c["to"]]][index[c["from"]]] = np.array(c["A"], float)
whole = {key: block_diag(*blocks[key]) for key in "BMQR"} | {"A": np.block(grid)}


def cell(rows):
    cells = np.empty((len(rows), len(rows[0])), object)
    for (i, j), _ in np.ndenumerate(cells):
        cells[i, j] = rows[i][j] if rows[i][j].any() else np.zeros((0, 0))
    return cells


cells = {key: cell([blocks[key]]) for key in "BMQR"} | {"A": cell(grid)}
other = {"note": "text", "options": {"A": 1}, "z": np.array([1j]), "m": 3, "log": np.zeros((3000, 3000))}
savemat("cells.mat", cells)
savemat("packed.mat", other | cells, do_compression=True)
savemat("dense.mat", whole | {"states": sizes, "Q": whole["Q"].astype("int16"), "R": whole["R"].astype("float32")})
savemat("sparse.mat", {key: csc_matrix(value) for key, value in whole.items()} | {"B": cells["B"]}, do_compression=True)
np.savez("dense.npz", **whole, states=sizes, other=np.array([{}]))
np.savez_compressed("packed.npz", **{key: np.asfortranarray(value).astype(">f8") for key, value in whole.items()}, states=sizes[0])
np.savez("stacked.npz", A=np.array(grid), **{key: np.asfortranarray(blocks[key]) for key in "BMQR"})
for key, value in (whole | {"states": sizes}).items():
    np.savetxt(f"model_{key}.txt", value)

savemat("bad-ss.mat", {"sys": MatlabObject(np.array([(1, 2)], dtype=[("a", "O"), ("b", "O")]), "ss")})
savemat("bad-complex.mat", whole | {"A": 1j * whole["A"]})
savemat("bad-nan.mat", whole | {"A": np.nan * whole["A"]})
savemat("bad-nested.mat", {"A": cell([[cell([[np.eye(1)]])]]), "B": 1})
savemat("bad-v4.mat", whole, format="4")
savemat("bad-huge.mat", {"A": csc_matrix((10**6, 10**6)), "B": np.eye(1), "states": 500}, do_compression=True)
np.savez("bad-pickle.npz", **cells)
np.savez("bad-unnamed.npz", whole["A"])
open("bad-hdf5.mat", "wb").write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(512))

# Two small files whose A claims, and inflates to, a gigabyte.
deflater, side = zlib.compressobj(1), 11000
head = struct.pack("<12I", 14, 48 + 8 * side**2, 6, 8, 6, 0, 5, 8, side, side, 0x10001, 65) + struct.pack("<2I", 9, 8 * side**2)
bomb = deflater.compress(head) + deflater.flush(zlib.Z_FULL_FLUSH)
bomb += (deflater.compress(bytes(8 * side * 100)) + deflater.flush(zlib.Z_FULL_FLUSH)) * 110
open("bad-bomb.mat", "wb").write(open("cells.mat", "rb").read(128) + struct.pack("<2I", 15, len(bomb)) + bomb)
with zipfile.ZipFile("bad-bomb.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("A.npy", "w") as file:
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (side, side)})
    file.write(bytes(200_000_000))
