import math
import random


def posterior(heads, tosses, prior):
    return lambda x: heads * x - tosses * math.log1p(math.exp(x)) + prior(x)


def metropolis(logp, propose, steps):
    x, lp, total = 0.0, logp(0), 0.0
    for _ in range(steps):
        y = propose(x)
        lq = logp(y)
        if random.random() < math.exp(lq - lp):
            x, lp = y, lq
        total += x
    return total / steps


sd, scale = 2.0, 0.8
logp = posterior(7, 20, lambda x: -x * x / (2 * sd * sd))
print(metropolis(logp, lambda x: x + scale * random.gauss(0, 1), 2_000_000))
