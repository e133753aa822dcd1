import math
import random


class Particle:
    def __init__(self, position=0.0, speed=0.0):
        self.position, self.speed, self.weight = position, speed, 0.0

    def likelihood(self, seen):
        miss = self.position - seen
        return math.exp(-miss * miss / 2)

    def move(self):
        self.speed = 0.9 * self.speed + 0.3 * random.gauss(0, 1)
        self.position += self.speed


def resample(particles, total):
    following = []
    gap = total / len(particles)
    mark = gap * random.random()
    for p in particles:
        mark -= p.weight
        while mark < 0:
            following.append(Particle(p.position, p.speed))
            mark += gap
    return following


particles, evidence = [Particle() for _ in range(1000)], 0.0
for t in range(4000):
    seen, total = 3 * math.sin(t / 10), 0.0
    for p in particles:
        p.move()
        p.weight = p.likelihood(seen)
        total += p.weight
    evidence += math.log(total / len(particles))
    particles = resample(particles, total)
print(evidence)
