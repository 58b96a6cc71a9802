#!/usr/bin/env python3
"""Time rkffit beside scipy, statsmodels and pandas, and print the figures as a Markdown table.

Run it on a quiet Linux or macOS machine, with a Python that has those three packages.
The exit status is 1 if a target is missed.
"""

# Only the standard library is imported here: a child's peak memory is never
# reported as less than its parent's, so the parent must stay small.
import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, Union

ROOT = Path(__file__).resolve().parent.parent
PEERS = [sys.executable, str(ROOT / "benchmarks" / "peers.py")]
PAGE = ROOT / "docs" / "performance.md"
TABLE_START, TABLE_END = "<!-- speed.py: start -->", "<!-- speed.py: end -->"

Argument = Union[str, int, Path]


@dataclass
class Row:
    """One line of the table."""

    what: str
    ours: str
    peer: str
    figure: str
    target: str
    met: bool

    def __str__(self) -> str:
        cells = [self.what, self.ours, self.peer, self.figure, self.target, "yes" if self.met else "**no**"]
        return "| " + " | ".join(cells) + " |"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.0f} ns"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"


def faster(what: str, ours: float, peer: float, least: float) -> Row:
    return Row(what, duration(ours), duration(peer), times(peer / ours), f"≥ {times(least)}", peer / ours >= least)


def within(what: str, ours: float, most: float) -> Row:
    return Row(what, duration(ours), "", "", f"< {duration(most)}", ours < most)


def output_of(*command: Argument) -> str:
    done = subprocess.run([str(word) for word in command], cwd=ROOT, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(done.args)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def run_process(*command: Argument) -> tuple[float, float]:
    """Run a command, and return its wall-clock seconds and its peak memory in MB."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            errors.seek(0)
            sys.exit(f"{' '.join(words)} failed:\n{errors.read()}")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


class Bench:
    """A built rkffit, and a folder in which input files are made when first needed."""

    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats
        self.rkffit, self.output = folder / "rkffit", folder / "output.csv"
        output_of("go", "build", "-o", self.rkffit, "./cmd/rkffit")

    def data(self, kind: str, *sizes: int) -> Path:
        path = self.folder / "-".join([kind, *map(str, sizes)])
        if not path.exists():
            output_of(*PEERS, "write_" + kind, path, *sizes)
        return path

    def best(self, *command: Argument) -> float:
        return min(run_process(*command)[0] for _ in range(self.repeats))

    def peer(self, *job: Argument) -> float:
        return float(output_of(*PEERS, *job))

    def track_command(self, mode: str, rows: int) -> list[Argument]:
        return [self.rkffit, mode, self.data("track", rows), "-c", self.data("config"), "-o", self.output]

    def fit_command(self, rows: int, axes: int, *flags: str) -> list[Argument]:
        return [self.rkffit, "fit", self.data("residuals", rows, axes), *flags]

    def go(self, package: str, name: str) -> dict[str, float]:
        """Run a Go benchmark on one core, and return the least value of each of its units."""
        text = output_of("go", "test", "./" + package, "-run=^$", f"-bench=^{name}$", "-benchmem", "-cpu=1",
                         "-count", self.repeats)
        least: dict[str, float] = {}
        for value, unit in re.findall(r"([\d.e+]+) (\w+/\w+)", "\n".join(re.findall(rf"(?m)^{name}\s.*$", text))):
            least[unit] = min(least.get(unit, float("inf")), float(value))
        if not least:
            sys.exit(f"package {package} has no {name}")
        return least


def steps(bench: Bench) -> Iterator[Row]:
    peer = bench.peer("time_kalman", bench.data("track", 20_000), "filter", 3 * bench.repeats)
    for what, name in (("`moment` step", "BenchmarkMomentStep"), ("`vb` step with `exact`", "BenchmarkVBStep")):
        result = bench.go("filter", name)
        yield faster(f"{what}, against statsmodels' Gaussian step", result["ns/op"] / 1e9, peer, 4)
        yield Row(f"{what}, allocations", f"{result['allocs/op']:.0f}", "", "", "0", result["allocs/op"] == 0)


def smoother(bench: Bench) -> Iterator[Row]:
    peer = bench.peer("time_kalman", bench.data("track", 20_000), "smooth", 3 * bench.repeats)
    ours = bench.go("filter", "BenchmarkSmooth")["ns/row"] / 1e9
    yield faster("robust smoother, a row, against statsmodels' Gaussian one", ours, peer, 0.5)


def files(bench: Bench) -> Iterator[Row]:
    rows = 200_000
    for mode, least in (("filter", 6), ("smooth", 1.5)):
        peer = bench.best(*PEERS, "file_to_file", bench.data("track", rows), mode, bench.output)
        ours = bench.best(*bench.track_command(mode, rows))
        yield faster(f"`{mode}`, file to file, {rows:,} rows, against pandas with statsmodels", ours, peer, least)


def stable(bench: Bench) -> Iterator[Row]:
    command = bench.fit_command(1000, 1, "--family", "sgas", "--bootstrap", "0")
    ours = min(bench.best(*command) for _ in range(5))
    peer = bench.peer("time_stable_fit", bench.data("residuals", 1000, 1))
    yield faster("sgas by ML, 1,000 values, whole process, against scipy", ours, peer, 1000)


def student(bench: Bench) -> Iterator[Row]:
    peer = bench.peer("time_student_fit", 5 * bench.repeats)
    ours = bench.go("mle", "BenchmarkStudent")["ns/op"] / 1e9
    yield faster("student by ML, 1,000 values, in process, against scipy", ours, peer, 20)


def em(bench: Bench) -> Iterator[Row]:
    yield within("200 EM iterations, 1,000 values", bench.go("em", "BenchmarkFit")["ns/op"] / 1e9, 0.1)


def fit(bench: Bench) -> Iterator[Row]:
    yield within("default `fit`, 10,000 2-D rows", bench.best(*bench.fit_command(10_000, 2)), 2)
    ours = bench.best(*bench.fit_command(1_000_000, 2, "--bootstrap", "0"))
    yield within("`fit --bootstrap 0`, 1,000,000 2-D rows", ours, 10)


def memory(bench: Bench) -> Iterator[Row]:
    for words, most in ((["smooth"], 1000), (["filter", "--stream"], 50)):
        _, peak = run_process(*bench.track_command(words[0], 1_000_000), *words[1:])
        what = f"peak memory of `{' '.join(words)}`, 1,000,000 rows"
        yield Row(what, f"{peak:.0f} MB", "", "", f"< {most:,} MB", peak < most)


def scaling(bench: Bench) -> Iterator[Row]:
    commands: dict[str, Callable[[int], list[Argument]]] = {
        "fit --bootstrap 0": lambda rows: bench.fit_command(rows, 2, "--bootstrap", "0"),
        "filter": lambda rows: bench.track_command("filter", rows),
        "smooth": lambda rows: bench.track_command("smooth", rows),
    }
    for name, command in commands.items():
        short, long = bench.best(*command(100_000)), bench.best(*command(1_000_000))
        both = f"{duration(short)}; {duration(long)}"
        growth = long / short
        yield Row(f"`{name}`, 100,000 rows; 1,000,000", both, "", times(growth) + " the time", "≤ 12×", growth <= 12)


PARTS = {part.__name__: part for part in (steps, smoother, files, stable, student, em, fit, memory, scaling)}


def machine() -> str:
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (f"{model[1] if model else platform.machine()}, {cores} cores, {platform.system()}; "
            f"{output_of('go', 'env', 'GOVERSION')}, Python {platform.python_version()}, "
            f"{output_of(*PEERS, 'print_versions')}")


def update_page(lines: list[str]) -> None:
    before, rest = PAGE.read_text(encoding="utf-8").split(TABLE_START)
    after = rest.split(TABLE_END)[1]
    PAGE.write_text("\n".join([before + TABLE_START, *lines, TABLE_END + after]), encoding="utf-8")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--skip", action="append", default=[], choices=PARTS, metavar="PART",
                        help="leave a part out; stable takes over a minute")
    parser.add_argument("--repeats", type=int, default=3, help="take the best of at least this many (default: 3)")
    parser.add_argument("--update-docs", action="store_true", help="put the table into docs/performance.md")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"no part is named {unknown[0]}: choose from {', '.join(PARTS)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if arguments.update_docs and (arguments.parts or arguments.skip):
        parser.error("--update-docs needs every part")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    if (load := os.getloadavg()[0]) > 1:
        print(f"warning: the load average is {load:.1f}, so the times may be too long", file=sys.stderr)
    lines = [f"Measured on {machine()}.", ""]
    lines += ["| what | rkffit | peer | ratio | target | met |", "|---|--:|--:|--:|--:|---|"]
    print("\n".join(lines), flush=True)
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.repeats)
        for name in arguments.parts or PARTS:
            for row in () if name in arguments.skip else PARTS[name](bench):
                print(row, flush=True)
                lines.append(str(row))
                all_met = all_met and row.met
    if arguments.update_docs:
        update_page(lines)
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
