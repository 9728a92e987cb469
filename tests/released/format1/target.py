import random


def run(problem, settings, seed):
    if settings["a"] == 3 and seed % 3 == 0:
        return {"feasible": False, "reason": "out of luck"}
    luck = random.Random(f"{seed} {settings['a']}").random()
    return {"cost": len(problem) + settings["a"] + luck, "steps": seed % 7}
