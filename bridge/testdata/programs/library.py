import math
import random


def normal(mu, sigma, x): return -0.5 * math.log(2 * math.pi) - math.log(sigma) - (x - mu) ** 2 / (2 * sigma * sigma)
def laplace(x): return -math.log(4) - abs(x) / 2


def log_posterior(b, priors, x, y):
    lp = sum(prior(b[j]) for j, prior in enumerate(priors))
    for row, seen in zip(x, y):
        lp += normal(row[0] * b[0] + row[1] * b[1], 1, seen)
    return lp


x = [[1, math.sin(i)] for i in range(20)]
y = [2 * row[1] + random.gauss(0, 1) for row in x]
priors, b, lp = [lambda _: 0, laplace], [0, 0], -math.inf
for _ in range(400_000):
    proposal = [b[0] + 0.3 * random.gauss(0, 1), b[1] + 0.3 * random.gauss(0, 1)]
    lq = log_posterior(proposal, priors, x, y)
    if math.log(1 - random.random()) < lq - lp:
        b, lp = proposal, lq
print(b)
