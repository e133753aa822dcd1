import math
import random


def mean(y):
    total = 0.0
    for v in y:
        total += v
    return total / len(y)


def square(v): return v * v


def sum_of_squares(y, centre):
    total = 0.0
    for v in y:
        total += square(v - centre)
    return total


def gibbs(y, sweeps):
    n, tau, total = len(y), 1.0, 0.0
    for _ in range(sweeps):
        mu = mean(y) + random.gauss(0, 1) / math.sqrt(n * tau)
        tau = random.gammavariate(1 + n / 2, 1 / (1 + sum_of_squares(y, mu) / 2))
        total += mu
    return total / sweeps


print(gibbs([5 + math.sin(i) for i in range(30)], 1_500_000))
