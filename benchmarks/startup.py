"""How long the command takes to answer, beside an empty Python."""

import statistics
import subprocess
import sys
import time


def median_s(*arguments: str) -> float:
    times_s = []
    for _ in range(11):
        start_s = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times_s.append(time.perf_counter() - start_s)
    return statistics.median(times_s)


if __name__ == "__main__":
    print("| Command | Median s |\n|---|---|")
    print(f"| `python -c pass` | {median_s('-c', 'pass'):.2f} |")
    print(f"| `myoavatar --help` | {median_s('-m', 'avatar', '--help'):.2f} |")
