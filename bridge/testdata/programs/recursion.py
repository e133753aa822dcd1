def paths(height, steps):
    if height < 0:
        return 0
    if steps == 0:
        return 1
    return paths(height + 1, steps - 1) + paths(height - 1, steps - 1)


print(paths(0, 27))
