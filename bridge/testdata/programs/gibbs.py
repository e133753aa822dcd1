import math
import random

failures = [5, 1, 5, 14, 3, 19, 1, 1, 4, 22]
hours = [94.3, 15.7, 62.9, 126, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5]


def step(x):
    n = len(failures)
    for i in range(n):
        x[i] = random.gammavariate(failures[i] + 1.8, 1 / (hours[i] + x[n]))
    x[n] = random.gammavariate(0.01 + 1.8 * n, 1 / (1 + sum(x[:n])))


x, draws = [0.0] * 10 + [1.0], []
for i in range(601_000):
    step(x)
    if i >= 600_000:
        draws.append(x[0])
print(math.log(sum(draws)))
