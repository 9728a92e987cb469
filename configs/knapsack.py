"""The target of command.yaml. Its last line of output is the value packed."""

import argparse
import math
import random

parser = argparse.ArgumentParser()
for flag, kind in {
    "--items": int,
    "--seed": int,
    "--temperature": float,
    "--cooling": float,
}.items():
    parser.add_argument(flag, type=kind, required=True)
options = parser.parse_args()

problem, search = random.Random(options.items), random.Random(options.seed)
items = [(problem.randint(5, 60), problem.randint(5, 60)) for _ in range(options.items)]
packed, room = [False] * len(items), sum(weight for weight, _ in items) // 3
value = best = 0
for step in range(5000):
    item = search.randrange(len(items))
    weight, gain = (-amount if packed[item] else amount for amount in items[item])
    if weight <= room and gain > options.temperature * options.cooling**step * math.log(
        1 - search.random()
    ):
        packed[item], room, value = not packed[item], room - weight, value + gain
        best = max(best, value)
print(best)
