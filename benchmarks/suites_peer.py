"""Run by the peers' Python: RotD100 of pairs of files, as OpenSees reads them. JSON in and out."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import openseespy.opensees as ops

G_M_S2, DAMPING, STEPS_A_PERIOD = 9.80665, 0.05, 60


def rotd100_g(files: list[str], dt_s: float, period_s: float, scratch: Path) -> float:
    """One mass on two springs at right angles, by Newmark's average acceleration."""
    omega = 2 * np.pi / period_s
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    ops.node(1, 0.0, 0.0)
    ops.node(2, 0.0, 0.0, "-mass", 1.0, 1.0)
    ops.fix(1, 1, 1)
    ops.uniaxialMaterial("Elastic", 1, omega**2, 2 * DAMPING * omega)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, 1, "-dir", 1, 2)
    for direction, file in enumerate(files, 1):
        ops.timeSeries("Path", direction, "-dt", dt_s, "-filePath", file, "-factor", G_M_S2)
        ops.pattern("UniformExcitation", direction, direction, "-accel", direction)
    ops.recorder("Node", "-file", str(scratch / "u.txt"), "-node", 2, "-dof", 1, 2, "disp")
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.algorithm("Linear")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    within = int(np.ceil(STEPS_A_PERIOD * dt_s / period_s))
    ops.analyze(within * len(Path(files[0]).read_text().split()), dt_s / within)
    ops.wipe()
    return float(np.hypot(*np.loadtxt(scratch / "u.txt").T).max() * omega**2 / G_M_S2)


if __name__ == "__main__":
    asked = json.load(sys.stdin)
    with tempfile.TemporaryDirectory() as folder:
        found = [
            [rotd100_g(pair, asked["dt_s"], each, Path(folder)) for each in asked["periods_s"]]
            for pair in asked["pairs"]
        ]
    json.dump({"version": ops.version(), "rotd100_g": found}, sys.stdout)
