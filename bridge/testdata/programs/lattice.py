import math
import random

side = 32


def neighbours(spins, i, j):
    return spins[(i + 1) % side][j] + spins[i - 1][j] + spins[i][(j + 1) % side] + spins[i][j - 1]


def sweep(spins, beta):
    for i in range(side):
        for j in range(side):
            change = 2 * spins[i][j] * neighbours(spins, i, j)
            if change <= 0 or random.random() < math.exp(-beta * change):
                spins[i][j] = -spins[i][j]


spins = [[1] * side for _ in range(side)]
for _ in range(6000):
    sweep(spins, 0.4)
print(spins[0])
