"""Timing and reporting that the benchmarks share."""

import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path


def seconds(work: Callable[[], object], repeats: int = 5, warm_up: bool = True) -> float:
    """The best of a few runs, after one that compiles."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process_seconds(command: Sequence[object], outputs: Path | None = None) -> float:
    """One run. Files named like `outputs` are deleted first, as overwriting them takes time."""
    for old in outputs.parent.glob(f"{outputs.name}.*") if outputs else ():
        old.unlink()
    words = [str(word) for word in command]
    return seconds(lambda: subprocess.run(words, check=True, capture_output=True), 1, False)


def r_seconds(setup: str, work: str, repeats: int = 3) -> float:
    """The best time of `work` in a fresh R, start-up left out."""
    timed = f"cat('\\n', min(replicate({repeats}, system.time({{{work}}})[['elapsed']])))"
    done = subprocess.run(["Rscript", "-e", f"{setup}; {timed}"], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"R failed; are the packages installed?\n{done.stderr}")
    return float(done.stdout.split()[-1])


def _duration(value: float) -> str:
    unit, name = next(
        pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (0, "")) if value >= pair[0]
    )
    return f"{float(f'{value / unit:.3g}'):g} {name}" if unit else f"{value * 1e6:.2f} µs"


def heading(peer: str) -> None:
    print(f"\n| Work | pyrassoc | {peer} | Ratio |\n|---|--:|--:|--:|")


def report(work: str, ours: float, peer: float) -> None:
    ratio = float(f"{peer / ours:.2g}")
    print(f"| {work} | {_duration(ours)} | {_duration(peer)} | {ratio:,g}x |", flush=True)
