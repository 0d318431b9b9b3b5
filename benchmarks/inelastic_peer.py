"""Run by the peers' Python for inelastic.py: replaces the record in a file by their answers."""

import math
import sys
import tempfile
import time
from pathlib import Path

import gmspy
import numpy as np
import openseespy.opensees as ops


def opensees_sd_m(trace, dt_s, period_s, hardening, yield_m_s2):
    """Newmark's average acceleration, with 200 steps to a period or more."""
    omega = 2 * math.pi / period_s
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("Steel01", 1, yield_m_s2, omega**2, hardening)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.rayleigh(2 * 0.05 * omega, 0.0, 0.0, 0.0)
    ops.timeSeries("Path", 1, "-dt", dt_s, "-values", 0.0, *trace.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", 1e-12, 30)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    step_s = dt_s / math.ceil(200 * dt_s / period_s)
    with tempfile.TemporaryDirectory() as scratch:
        peaks = str(Path(scratch, "peaks"))
        ops.recorder("EnvelopeNode", "-file", peaks, "-node", 2, "-dof", 1, "disp")
        if ops.analyze(round((trace.size * dt_s + 2 * period_s) / step_s), step_s):
            sys.exit(f"OpenSees did not converge at {period_s} s")
        ops.wipe()
        return np.loadtxt(peaks)[2]


def main(exchange):
    with np.load(exchange) as given:
        trace, dt_s, periods_s = given["trace"], float(given["dt_s"]), given["periods_s"]
        options = {"harden_ratio": 0.0, "mu": float(given["ductility"])}
        sd_m = [opensees_sd_m(trace, dt_s, *case) for case in given["cases"].tolist()]
    gmspy.const_duct_spec(dt_s, trace, periods_s[:1], **options)  # compiles
    started = time.process_time()
    gmspy.const_duct_spec(dt_s, trace, periods_s, **options)
    np.savez(exchange, sd_m=sd_m, cpu_s=time.process_time() - started)


if __name__ == "__main__":
    main(sys.argv[1])
