"""verify_designs.py ORACLE PLANT DESIGN [PLANT DESIGN ...]: runs the reference checker on each pair."""
import json
import runpy
import sys

oracle = runpy.run_path(sys.argv[1])
pairs = list(zip(sys.argv[2::2], sys.argv[3::2]))
for plant, path in pairs:
    with open(path, encoding="utf-8") as file:
        design = json.load(file)
    figures, faults = oracle["verify"](oracle["Plant"].read(plant), design)
    if faults or design["status"] != "certified":
        sys.exit(f"{design['plant']}: {design['status']} {faults} {figures}")
print("accepted", len(pairs))
