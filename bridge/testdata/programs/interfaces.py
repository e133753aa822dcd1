class Quadratic:
    def __init__(self, centre, scale):
        self.centre, self.scale = centre, scale

    def at(self, x):
        z = (x - self.centre) / self.scale
        return -z * z / 2


class Linear:
    def __init__(self, rate):
        self.rate = rate

    def at(self, x): return -self.rate * x


def total(terms, x):
    result = 0.0
    for term in terms:
        result += term.at(x)
    return result


terms, result = [Quadratic(0, 1), Linear(2), Quadratic(1, 2), Linear(3)], 0.0
for i in range(10_000_000):
    result += total(terms, float(i % 7))
print(result)
