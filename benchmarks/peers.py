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

# All the parts that a calibration can put into a config.
FULL_CONFIG = f"""version: 1
motion:
  model: damped-velocity
  q: {DENSITY}
  time: 1000000
  regimes: {{factors: [0.01, 0.1, 1, 10, 100], shares: [0.05, 0.1, 0.8, 0.04, 0.01], rows: 50}}
noise:
  family: student
  shape: 2
  scale: [[{SCALE}, 0], [0, {SCALE}]]
  drift: {{sd: 1, time: 10}}
  adaptive: {{rows: 30, prior_rows: 5}}
"""

ANCHORS = np.array([[0, 0], [20, 0], [20, 15], [0, 15]])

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


def write_full_config(path: str) -> None:
    with open(path, "w", encoding="utf-8") as file:
        file.write(FULL_CONFIG)


def write_anchors(path: str) -> None:
    table = np.column_stack([np.arange(len(ANCHORS)), ANCHORS])
    np.savetxt(path, table, fmt="%d", delimiter=",", header="anchor,x,y", comments="")


def write_ranges(path: str, rows: str) -> None:
    """Write ranges to each anchor in turn, 40 a second, of which a twentieth come by a longer path."""
    rng, count = np.random.default_rng(SEED), int(rows)
    time, anchor = np.arange(count) / 40, np.arange(count) % len(ANCHORS)
    position = np.column_stack([10 + 7 * np.sin(time / 7), 7.5 + 5 * np.sin(time / 5)])
    error = 0.05 * rng.normal(size=count) + (rng.random(count) < 0.05) * rng.exponential(size=count)
    table = np.column_stack([time, anchor, np.linalg.norm(position - ANCHORS[anchor], axis=1) + error])
    np.savetxt(path, table, fmt=["%.3f", "%d", "%.3f"], delimiter=",", header="t,anchor,range", comments="")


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


def time_gaussian_fit(path: str, repeats: str) -> None:
    """Print the seconds that statsmodels takes to fit a Gaussian constant-velocity model, and smooth with it."""
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    measurements = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]

    def fit_and_smooth() -> None:
        model = MLEModel(measurements, k_states=4, initialization="approximate_diffuse", loglikelihood_burn=2)
        model["design"], model["selection"] = np.eye(2, 4), np.eye(4)
        model["transition"] = np.kron([[1, 1], [0, 1]], np.eye(2))

        def update(logs: Array, **_: object) -> None:
            model["state_cov"] = np.exp(logs[0]) * np.kron(AXIS_NOISE / DENSITY, np.eye(2))
            model["obs_cov"] = np.diag(np.exp(logs[1:]))

        model.update = update
        jitter = np.diff(measurements, 2, axis=0).var(axis=0) / 6
        model.fit(np.log([jitter.mean() / 10, *jitter]), disp=False, cov_type="none")  # ends with the smoother

    print(best_seconds(fit_and_smooth, int(repeats)))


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


def write_imu(path: str, rows: str) -> None:
    """Six columns at rest at 200 Hz, each white noise and a random walk."""
    import pandas as pd

    rng, shape = np.random.default_rng(SEED), (int(rows), 6)
    values = 0.02 * rng.normal(size=shape) + np.cumsum(1e-5 * rng.normal(size=shape), axis=0)
    table = pd.DataFrame(values, columns=["gx", "gy", "gz", "ax", "ay", "az"], index=np.arange(shape[0]) / 200)
    table.round(6).to_csv(path, index_label="t")


def allan_curves(path: str) -> None:
    import allantools
    import pandas as pd

    table = pd.read_csv(path, index_col="t")
    for name in table:
        allantools.oadev(table[name].to_numpy(), rate=200, data_type="freq", taus="octave")


def print_versions() -> None:
    from importlib.metadata import version

    print(", ".join(f"{name} {version(name)}" for name in ("scipy", "statsmodels", "pandas")))


JOBS: list[Callable[..., None]] = [
    write_config, write_full_config, write_anchors, write_ranges, write_residuals, write_track, write_imu,
    time_kalman, time_gaussian_fit, file_to_file, time_stable_fit, time_student_fit, allan_curves, print_versions,
]

if __name__ == "__main__":
    {job.__name__: job for job in JOBS}[sys.argv[1]](*sys.argv[2:])
