"""Times pymbar on the draws in FOLDER/x.bin, an equal number from each of STATES normals.

Prints the processor seconds of the solve, those with standard errors too, and each log Z.
"""

import sys
import time
from pathlib import Path

import numpy as np
from pymbar import MBAR

x = np.fromfile(Path(sys.argv[1]) / "x.bin", dtype="<f8")
states = int(sys.argv[2])
energies = (x - 0.5 * np.arange(states)[:, None]) ** 2 / 2
began = time.process_time()
fit = MBAR(energies, np.full(states, len(x) // states))
solved = time.process_time() - began
fit.getFreeEnergyDifferences()
print(solved, time.process_time() - began, *(-fit.f_k))
