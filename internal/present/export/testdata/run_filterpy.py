"""Run an exported script over some rows, and print what it gave as JSON.

Debian does not package FilterPy. Where it is missing, a textbook Kalman filter
with the same attributes and methods takes its place.
"""

import importlib.util
import json
import runpy
import sys
import types
from typing import Any

import numpy as np


class TextbookFilter:
    F: Any
    Q: Any
    H: Any

    def __init__(self, dim_x: int, dim_z: int) -> None:
        self.x: Any = np.zeros((dim_x, 1))
        self.P: Any = np.eye(dim_x)
        self.dim_z = dim_z

    def predict(self) -> None:
        self.x, self.P = self.F @ self.x, self.F @ self.P @ self.F.T + self.Q

    def update(self, z: Any, R: Any) -> None:
        if z is not None:
            gain = self.P @ self.H.T @ np.linalg.inv(self.H @ self.P @ self.H.T + R)
            kept = np.eye(len(self.x)) - gain @ self.H
            self.x = self.x + gain @ (z.reshape(self.dim_z, 1) - self.H @ self.x)
            self.P = kept @ self.P @ kept.T + gain @ R @ gain.T


def main() -> None:
    if importlib.util.find_spec("filterpy") is None:
        sys.modules["filterpy.kalman"] = types.ModuleType("filterpy.kalman")
        setattr(sys.modules["filterpy.kalman"], "KalmanFilter", TextbookFilter)
    script, rows = runpy.run_path(sys.argv[1]), json.load(sys.stdin)
    out: dict[str, Any] = {"Classes": script.get("CLASS_FACTORS"), "Used": [], "Position": []}
    if "make_filter" in script:
        kf = script["make_filter"](rows[0])
        for i, z in enumerate(rows):
            if i > 0:
                kf.predict()
            out["Used"].append(script["update"](kf, z))
            out["Position"] += kf.x[: len(z), 0].tolist()
    if "row_covariance" in script:
        cases = [{"ellipse": (64, 0, 90)}, {"accuracy": 2}, {"label": "3"}, {"label": "unseen"}]
        rows = [script["row_covariance"](**case) / script["R"][0, 0] for case in cases]
        out["RowScales"] = [row.diagonal().tolist() for row in rows]
    json.dump(out, sys.stdout)


main()
