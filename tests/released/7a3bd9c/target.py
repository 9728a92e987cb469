import math
import os
import random
import time


def run(problem, settings, seed):
    if os.environ.get("STOP_AFTER"):
        with open("calls", "a") as calls:
            calls.write("x")
        if os.path.getsize("calls") > int(os.environ["STOP_AFTER"]):
            os.kill(os.getppid(), 9)
            time.sleep(60)
    own = abs(math.log10(settings["rate"]) + 2) if settings["kind"] == "fancy" else 1.5
    luck = random.Random(f"{seed} {settings['x']}").gauss(0, 0.3)
    size = abs(math.log2(settings["size"] / 40)) / 2
    return 10 * len(problem) + own + 8 * (settings["x"] - 0.7) ** 2 + size + luck
