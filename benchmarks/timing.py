"""How the benchmarks time a piece of work."""

import time


def fastest(tasks, rounds, calls=1):
    """The least processor time of each task. Other work on the machine only adds, and they take turns to meet it."""
    best = [float("inf")] * len(tasks)
    for _ in range(rounds):
        for index, task in enumerate(tasks):
            start = time.process_time()
            for _ in range(calls):
                task()
            best[index] = min(best[index], (time.process_time() - start) / calls)
    return best
