"""The peers' side of speed.py, and its data. Each job is a process of its own.

A job that is timed in process prints its seconds. Imports are local, so that a
job timed as a whole process loads only what it needs.
"""

import sys
import timeit
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

ALPHA = 1.3
SCALE = 10.0
DENSITY = 0.1
STUDENT_DOF = 3.0
SEED = 1

CONFIG = f"""version: 1
motion: {{model: constant-velocity, q: {DENSITY}}}
noise:
  family: sgas
  shape: {ALPHA}
  scale: [[{SCALE}, 0], [0, {SCALE}]]
  drift: none
"""

Array = NDArray[np.float64]
AXIS_NOISE = DENSITY * np.array([[1 / 3, 1 / 2], [1 / 2, 1]])


def sgas_noise(rng: np.random.Generator, rows: int, axes: int) -> Array:
    """Draw sub-Gaussian stable noise, with the mixing variable by Kanter's formula."""
    a = ALPHA / 2
    angle, wait = rng.uniform(0, np.pi, rows), rng.exponential(size=rows)
    mixing = np.sin(a * angle) / np.sin(angle) ** (1 / a) * (np.sin((1 - a) * angle) / wait) ** (1 / a - 1)
    noise: Array = np.sqrt(SCALE * mixing)[:, None] * rng.normal(size=(rows, axes))
    return noise


def write_config(path: str) -> None:
    with open(path, "w", encoding="utf-8") as file:
        file.write(CONFIG)


def write_residuals(path: str, rows: str, axes: str) -> None:
    values = sgas_noise(np.random.default_rng(SEED), int(rows), int(axes))
    np.savetxt(path, values, fmt="%.6f", delimiter=",", header=",".join("xy"[: int(axes)]), comments="")


def write_track(path: str, rows: str) -> None:
    """Write a constant-velocity track in two axes, one row a second."""
    rng, count = np.random.default_rng(SEED), int(rows)
    kicks = rng.multivariate_normal([0, 0], AXIS_NOISE, size=(count, 2))
    velocity_before = np.cumsum(kicks[..., 1], axis=0) - kicks[..., 1]
    position = np.cumsum(velocity_before + kicks[..., 0], axis=0)
    table = np.column_stack([np.arange(count), position + sgas_noise(rng, count, 2)])
    np.savetxt(path, table, fmt=["%d", "%.4f", "%.4f"], delimiter=",", header="t,x,y", comments="")


def gaussian_model(measurements: Array) -> Any:
    from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

    # With no tolerance there is no steady-state shortcut, which a robust filter cannot take.
    model = KalmanSmoother(k_endog=2, k_states=4, k_posdef=4, tolerance=0)
    model.bind(np.ascontiguousarray(measurements))
    model["design"] = np.eye(2, 4)
    model["obs_cov"] = SCALE * np.eye(2)
    model["transition"] = np.kron([[1, 1], [0, 1]], np.eye(2))
    model["selection"] = np.eye(4)
    model["state_cov"] = np.kron(AXIS_NOISE, np.eye(2))
    model.initialize_known(np.zeros(4), 1e6 * np.eye(4))
    return model


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeats))


def time_kalman(path: str, mode: str, repeats: str) -> None:
    """Print the seconds a row of statsmodels' filter or smoother."""
    measurements = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]
    model = gaussian_model(measurements)
    print(best_seconds(getattr(model, mode), int(repeats)) / len(measurements))


def file_to_file(path: str, mode: str, output: str) -> None:
    """Do the job of rkffit filter or smooth with pandas and statsmodels."""
    import pandas as pd

    table = pd.read_csv(path)
    result = getattr(gaussian_model(table[["x", "y"]].to_numpy()), mode)()
    name = "smoothed_state" if mode == "smooth" else "filtered_state"
    state, covariance = getattr(result, name), getattr(result, name + "_cov")
    columns = dict(zip(["x", "y", "x_rate", "y_rate"], state))
    columns.update(x_sd=np.sqrt(covariance[0, 0]), y_sd=np.sqrt(covariance[1, 1]), cov_x_y=covariance[0, 1])
    pd.DataFrame({"t": table["t"], **columns}).to_csv(output, index=False)


def time_stable_fit(path: str) -> None:
    from scipy.stats import levy_stable

    values = np.loadtxt(path, skiprows=1)
    print(best_seconds(lambda: levy_stable.fit(values, fbeta=0, floc=0), 1))


def time_student_fit(repeats: str) -> None:
    from scipy.stats import t

    values = np.random.default_rng(SEED).standard_t(STUDENT_DOF, 1000)
    print(best_seconds(lambda: t.fit(values), int(repeats)))


def print_versions() -> None:
    from importlib.metadata import version

    print(", ".join(f"{name} {version(name)}" for name in ("scipy", "statsmodels", "pandas")))


JOBS: list[Callable[..., None]] = [
    write_config, write_residuals, write_track,
    time_kalman, file_to_file, time_stable_fit, time_student_fit, print_versions,
]

if __name__ == "__main__":
    {job.__name__: job for job in JOBS}[sys.argv[1]](*sys.argv[2:])
