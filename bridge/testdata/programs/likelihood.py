import math


def logp(b, x, y):
    lp = 0.0
    for i in range(len(x)):
        eta = 0.0
        for j in range(len(b)):
            eta += x[i][j] * b[j]
        lp += y[i] * eta - math.log1p(math.exp(eta))
    return lp


x = [[math.sin(i * 8 + j) for j in range(8)] for i in range(500)]
y, b, total = [i % 2 for i in range(500)], [0.0] * 8, 0.0
for k in range(8000):
    b[k % 8] += 0.001
    total += logp(b, x, y)
print(total)
