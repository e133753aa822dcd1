import math
import random


def square(v): return v * v
def log_target(x): return -square(x - 3) / 2


class Walker:
    def __init__(self):
        self.x, self.lp = 0.0, log_target(0.0)

    def step(self):
        y = self.x + random.gauss(0, 1)
        lp = log_target(y)
        if math.log(1 - random.random()) < lp - self.lp:
            self.x, self.lp = y, lp


w = Walker()
for _ in range(5_000_000):
    w.step()
print(w.x)
