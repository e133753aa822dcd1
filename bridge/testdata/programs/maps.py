import random

population = {"Aru": 1, "Bali": 4, "Ceram": 2, "Damar": 7, "Ende": 3}


def tour(islands, steps):
    visits, moves, here = {}, {}, 0
    for _ in range(steps):
        there = (here + 2 * random.getrandbits(1) - 1) % len(islands)
        if random.random() < population[islands[there]] / population[islands[here]]:
            moves[here, there] = moves.get((here, there), 0) + 1
            here = there
        visits[islands[here]] = visits.get(islands[here], 0) + 1
    return visits, moves


visits, moves = tour(["Aru", "Bali", "Ceram", "Damar", "Ende"], 2_000_000)
print(visits, moves[0, 1])
