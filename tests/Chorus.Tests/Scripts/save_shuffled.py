"""save_shuffled.py PLANT: saves a plant's whole matrices, with its states in a seeded order and no partition.

The files go to the working folder. order.json has, for each subsystem, where its states are, counted from 1.
"""
import json
import os
import sys

import h5py
import numpy as np
import openpyxl
from scipy.io import mmwrite, savemat
from scipy.linalg import block_diag, expm
from scipy.sparse import coo_matrix, csc_matrix

plant = json.load(open(sys.argv[1], encoding="utf-8"))
subsystems = plant["subsystems"]
ends = np.cumsum([len(s["A"]) for s in subsystems])
rows = {s["id"]: range(end - len(s["A"]), end) for s, end in zip(subsystems, ends)}
whole = {key: block_diag(*(np.array(s[key], float) for s in subsystems)) for key in "ABMQR"}
for c in plant["couplings"]:
    whole["A"][np.ix_(rows[c["to"]], rows[c["from"]])] = c["A"]

random = np.random.default_rng(1)
order = random.permutation(ends[-1])
shuffled = {key: whole[key][np.ix_(order, order)] for key in "AQ"} | {key: whole[key][order] for key in "BM"}
shuffled["R"] = whole["R"]
names = [f"é{state}" for state in order]
json.dump([[int(np.argsort(order)[state]) + 1 for state in own] for own in rows.values()], open("order.json", "w"))
savemat("a-and-b.mat", {"A": csc_matrix(shuffled["A"]), "B": shuffled["B"]})
if len(order) > 20:
    savemat("scipy.mat", {key: csc_matrix(value) for key, value in shuffled.items()})
    sys.exit()

savemat("scipy.mat", shuffled | {"states": np.array(names, object)})
savemat("struct.mat", {"run": {"model": shuffled, "note": "text"}}, do_compression=True)
np.savez("numpy.npz", **shuffled, states=names)
os.mkdir("market")
for key, value in shuffled.items():
    mmwrite(f"market/{key}.mtx", coo_matrix(value) if key in "AQ" else value, precision=17)
    os.link(f"market/{key}.mtx", f"market/plant.{key}")

with h5py.File("plain.h5", "w") as file:
    for key, value in shuffled.items():
        file.create_dataset(f"model/{key}", data=value, compression="gzip", shuffle=True)
    file["model/states"] = names

# The layout of MATLAB's -v7.3: a header, transposed datasets, cells as references, and sparse columns.
with h5py.File("v73.mat", "w", userblock_size=512) as file:
    def put(name, value, kind="double"):
        dataset = file.create_dataset(name, data=np.transpose(value), compression="gzip")
        dataset.attrs["MATLAB_class"] = np.bytes_(kind)
        return dataset

    for key in "BMQR":
        put(key, shuffled[key])
    sparse, columns = file.create_group("A"), csc_matrix(shuffled["A"])
    sparse.attrs["MATLAB_class"], sparse.attrs["MATLAB_sparse"] = np.bytes_("double"), np.uint64(len(order))
    sparse["data"], sparse["ir"], sparse["jc"] = columns.data, columns.indices.astype("u8"), columns.indptr.astype("u8")
    cells = [put(f"#refs#/{i}", np.array([[ord(c) for c in name]], "u2"), "char").ref for i, name in enumerate(names)]
    put("states", np.array([cells], h5py.ref_dtype), "cell")
with open("v73.mat", "r+b") as file:
    file.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM")

book = openpyxl.Workbook()
book.active.append(["A plant, one matrix to a sheet"])
for key, value in shuffled.items():
    sheet = book.create_sheet(key)
    labels = names if key == "A" else None
    for row in ([[None] + names] if labels else []) + [([labels[i]] if labels else []) + list(r) for i, r in enumerate(value)]:
        sheet.append(row)
book.save("sheets.xlsx")

book, column = openpyxl.Workbook(), 2
for key, value in shuffled.items():
    book.active.cell(2, column, key)
    for (i, j), number in np.ndenumerate(value):
        book.active.cell(3 + i, column + j, number)
    column += value.shape[1] + 1
book.save("side-by-side.xlsx")

n, m = shuffled["B"].shape
rates = np.hstack([shuffled[key] for key in "ABM"])
step = expm(0.02 * np.vstack([rates, np.zeros((rates.shape[1] - n, rates.shape[1]))]))
held = shuffled | {"A": step[:n, :n], "B": step[:n, n:n + m], "M": step[:n, n + m:]}
np.savez("held.npz", **held, dt=0.02)
with h5py.File("held.h5", "w") as file:
    file.update(held)
    file.attrs["Ts"] = 0.02

masses = block_diag(*(np.eye(len(own)) + 0.3 * random.random((len(own), len(own))) for own in rows.values()))[np.ix_(order, order)]
savemat("descriptor.mat", shuffled | {key: masses @ shuffled[key] for key in "ABM"} | {"E": masses})
