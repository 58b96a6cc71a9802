#!/usr/bin/env python3
"""Time rkffit beside scipy, statsmodels, pandas and its last release, and print the figures as a Markdown table.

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
from typing import Callable, Iterator, Optional, Union

ROOT = Path(__file__).resolve().parent.parent
PEERS = [sys.executable, str(ROOT / "benchmarks" / "peers.py")]
PAGE = ROOT / "docs" / "performance.md"
TABLE_START, TABLE_END = "<!-- speed.py: start -->", "<!-- speed.py: end -->"
HEADER = ["| part | what | rkffit | peer | ratio | target | met |", "|---|---|--:|--:|--:|--:|---|"]
RELEASE = "8c31cd6"

Argument = Union[str, int, Path]


@dataclass
class Row:
    """One line of the table, but for its part."""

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

    def __init__(self, folder: Path, repeats: int, release: Optional[Path]) -> None:
        self.folder, self.repeats, self.given_release = folder, repeats, release
        self.rkffit, self.output = folder / "rkffit", folder / "output.csv"
        output_of("go", "build", "-o", self.rkffit, "./cmd/rkffit")

    def release(self) -> Path:
        if self.given_release:
            return self.given_release.resolve()
        archive, source = self.folder / "release.tar", self.folder / "release"
        output_of("git", "archive", "--prefix=release/", "-o", archive, RELEASE)
        output_of("tar", "-xf", archive, "-C", self.folder)
        output_of("go", "build", "-C", source, "-o", "rkffit", "./cmd/rkffit")
        return source / "rkffit"

    def data(self, kind: str, *sizes: int) -> Path:
        path = self.folder / "-".join([kind, *map(str, sizes)])
        if not path.exists():
            output_of(*PEERS, "write_" + kind, path, *sizes)
        return path

    def best(self, *command: Argument) -> float:
        return min(run_process(*command)[0] for _ in range(self.repeats))

    def peer(self, *job: Argument) -> float:
        return float(output_of(*PEERS, *job))

    def track_command(self, mode: str, rows: int, config: str = "config") -> list[Argument]:
        return [self.rkffit, mode, self.data("track", rows), "-c", self.data(config), "-o", self.output]

    def range_command(self, rows: int) -> list[Argument]:
        return [self.rkffit, "smooth", self.data("ranges", rows), "--anchors", self.data("anchors"), "-o", self.output]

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
    allocations = 0.0
    for method, name, least in (("moment", "Moment", 9), ("vb", "VB", 4), ("mixture", "Mixture", 1)):
        result = bench.go("filter", f"Benchmark{name}Step")
        allocations += result["allocs/op"]
        yield faster(f"`{method}`", result["ns/op"] / 1e9, peer, least)
    yield Row("allocations", f"{allocations:.0f}", "", "", "0", allocations == 0)


def smoother(bench: Bench) -> Iterator[Row]:
    peer = bench.peer("time_kalman", bench.data("track", 20_000), "smooth", 3 * bench.repeats)
    yield faster("a row", bench.go("filter", "BenchmarkSmooth")["ns/row"] / 1e9, peer, 0.5)


def files(bench: Bench) -> Iterator[Row]:
    rows = 200_000
    for mode, least in (("filter", 6), ("smooth", 1.5)):
        peer = bench.best(*PEERS, "file_to_file", bench.data("track", rows), mode, bench.output)
        yield faster(f"`{mode}`, {rows:,} rows", bench.best(*bench.track_command(mode, rows)), peer, least)


def short_track(bench: Bench) -> tuple[str, Path]:
    """Return a real recording without its truth if there is one, and else as many simulated rows."""
    recording = Path(os.environ.get("RKFFIT_DATA", ""), "tracks", "uwb_raw_los2.csv")
    if not recording.exists():
        return "1,559 simulated rows", bench.data("track", 1559)
    lines = recording.read_text(encoding="utf-8").splitlines()
    copy = bench.folder / recording.name
    copy.write_text("".join(",".join(line.split(",")[:3]) + "\n" for line in lines), encoding="utf-8")
    return recording.stem, copy


def calibration(bench: Bench) -> Iterator[Row]:
    name, track = short_track(bench)
    ours = min(bench.best(bench.rkffit, "smooth", track, "-o", bench.output) for _ in range(2))
    yield faster(name, ours, bench.peer("time_gaussian_fit", track, bench.repeats), 0.5)


def ranges(bench: Bench) -> Iterator[Row]:
    yield within("10,000 rows", bench.best(*bench.range_command(10_000)), 10)


def release(bench: Bench) -> Iterator[Row]:
    old, (name, track), rows = bench.release(), short_track(bench), 300_000
    cases: list[tuple[str, list[Argument], float]] = [
        (f"`smooth`, {rows:,} rows", bench.track_command("smooth", rows)[1:], 1.8),
        (f"no config, {name}", ["smooth", track, "-o", bench.output], 3),
    ]
    for what, arguments, least in cases:
        # Taking turns spreads any change in the machine's speed over both.
        seconds = [[run_process(build, *arguments)[0] for build in (bench.rkffit, old)] for _ in range(bench.repeats)]
        yield faster(what, min(ours for ours, _ in seconds), min(theirs for _, theirs in seconds), least)


def stable(bench: Bench) -> Iterator[Row]:
    command = bench.fit_command(1000, 1, "--family", "sgas", "--bootstrap", "0")
    ours = min(bench.best(*command) for _ in range(5))
    peer = bench.peer("time_stable_fit", bench.data("residuals", 1000, 1))
    yield faster("1,000 values", ours, peer, 1000)


def student(bench: Bench) -> Iterator[Row]:
    peer = bench.peer("time_student_fit", 5 * bench.repeats)
    ours = bench.go("mle", "BenchmarkStudent")["ns/op"] / 1e9
    yield faster("1,000 values", ours, peer, 20)


def em(bench: Bench) -> Iterator[Row]:
    yield within("200 iterations, 1,000 values", bench.go("em", "BenchmarkFit")["ns/op"] / 1e9, 0.1)


def fit(bench: Bench) -> Iterator[Row]:
    yield within("10,000 rows", bench.best(*bench.fit_command(10_000, 2)), 2)
    ours = bench.best(*bench.fit_command(1_000_000, 2, "--bootstrap", "0"))
    yield within("1,000,000 rows, no bootstrap", ours, 10)


def still(bench: Bench) -> Iterator[Row]:
    log = bench.data("imu", 3 * 3600 * 200)
    ours, peak = min(run_process(bench.rkffit, "fit", log, "--still") for _ in range(bench.repeats))
    peer = bench.best(os.environ.get("ALLANTOOLS_PYTHON", sys.executable), *PEERS[1:], "allan_curves", log)
    yield faster("3 hours of six columns", ours, peer, 1)
    yield Row("its memory", f"{peak:.0f} MB", "", "", "< 1,000 MB", peak < 1000)


def memory(bench: Bench) -> Iterator[Row]:
    rows = 1_000_000
    for what, command, most in (
        ("`smooth`", bench.track_command("smooth", rows), 1000),
        ("`smooth`, full model", bench.track_command("smooth", rows, "full_config"), 1000),
        ("`filter --stream`", [*bench.track_command("filter", rows), "--stream"], 50),
    ):
        _, peak = run_process(*command)
        yield Row(what, f"{peak:.0f} MB", "", "", f"< {most:,} MB", peak < most)


def scaling(bench: Bench) -> Iterator[Row]:
    commands: dict[str, tuple[int, Callable[[int], list[Argument]]]] = {
        "`fit`": (100_000, lambda rows: bench.fit_command(rows, 2, "--bootstrap", "0")),
        "`filter`": (100_000, lambda rows: bench.track_command("filter", rows)),
        "`smooth`": (100_000, lambda rows: bench.track_command("smooth", rows)),
        "full model": (20_000, lambda rows: bench.track_command("smooth", rows, "full_config")),
        "ranges": (10_000, bench.range_command),
    }
    for name, (rows, command) in commands.items():
        short, long = (min(run_process(*command(n)) for _ in range(bench.repeats)) for n in (rows, 10 * rows))
        growth = [after / before for before, after in zip(short, long)]
        what, figure = f"{name}, {10 * rows:,} rows", "; ".join(map(times, growth))
        yield Row(what, duration(long[0]), "", figure, "≤ 12×", max(growth) <= 12)


PARTS = {
    part.__name__: part
    for part in (steps, smoother, files, calibration, ranges, release, stable, student, em, fit, still, memory, scaling)
}


def machine() -> str:
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (f"{model[1] if model else platform.machine()}, {cores} cores, {platform.system()}; "
            f"{output_of('go', 'env', 'GOVERSION')}, Python {platform.python_version()}, "
            f"{output_of(*PEERS, 'print_versions')}")


def update_page(caption: str, measured: dict[str, list[str]]) -> None:
    """Rewrite the page's table, keeping the rows of the parts that were not measured."""
    before, rest = PAGE.read_text(encoding="utf-8").split(TABLE_START)
    table, after = rest.split(TABLE_END)
    lines = [before + TABLE_START, caption, "", *HEADER]
    for name in PARTS:
        lines += measured.get(name, [line for line in table.splitlines() if line.startswith(f"| {name} |")])
    PAGE.write_text("\n".join([*lines, TABLE_END + after]), encoding="utf-8")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--skip", action="append", default=[], choices=PARTS, metavar="PART",
                        help="leave a part out; stable takes over a minute")
    parser.add_argument("--repeats", type=int, default=3, help="take the best of at least this many (default: 3)")
    parser.add_argument("--release", type=Path, metavar="BINARY",
                        help=f"a build of {RELEASE} (default: build it from git's history)")
    parser.add_argument("--update-docs", action="store_true", help="put the measured rows into docs/performance.md")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"no part is named {unknown[0]}: choose from {', '.join(PARTS)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    if (load := os.getloadavg()[0]) > 1:
        print(f"warning: the load average is {load:.1f}, so the times may be too long", file=sys.stderr)
    caption = f"Measured on {machine()}."
    print(caption, "", *HEADER, sep="\n", flush=True)
    measured: dict[str, list[str]] = {name: [] for name in arguments.parts or PARTS if name not in arguments.skip}
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.repeats, arguments.release)
        for name, lines in measured.items():
            for row in PARTS[name](bench):
                lines.append(f"| {name} {row}")
                print(lines[-1], flush=True)
                all_met = all_met and row.met
    if arguments.update_docs:
        update_page(caption, measured)
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
