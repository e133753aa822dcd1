"""Prints pymbar.json: draws from the normals of wham_test.go, and pymbar 3.1's answers."""

import json

import numpy as np
from pymbar import MBAR

counts = np.array([900, 400, 0, 1200, 500])
states = np.arange(len(counts))[:, None]
labels = np.repeat(states, counts)
noise = np.random.default_rng(1).normal(size=len(labels))
x = np.round(labels / 2 + (1 + labels / 4) * noise, 3)
fit = MBAR(((x - states / 2) / (1 + states / 4)) ** 2 / 2, counts)
differences, errors = fit.getFreeEnergyDifferences()[:2]
means, mean_errors = fit.computeExpectations(x)[:2]
answers = {
    "Counts": counts,
    "LogZ": -differences[0],
    "SE": errors[0],
    "Means": means,
    "MeanSE": mean_errors,
    "Overlap": np.asarray(fit.computeOverlap()["matrix"]).ravel(),
    "X": x,
}
print(json.dumps({name: value.tolist() for name, value in answers.items()}))
