"""Run an exported script over some rows, and print what it gave as JSON.

The script uses FilterPy if that can be imported, as through PYTHONPATH.
"""

import json
import runpy
import sys
from typing import Any

import numpy as np


def main() -> None:
    script, track = runpy.run_path(sys.argv[1]), json.load(sys.stdin)
    rows = np.array(track["Rows"], float)
    out: dict[str, Any] = {"Classes": script.get("CLASS_FACTORS"), "Used": [], "Position": []}
    if track["Times"]:
        positions, covariances = script["run"](track["Times"], rows)
        out["Position"], out["Covariance"] = positions.ravel().tolist(), covariances.ravel().tolist()
    elif "make_filter" in script:
        kf = script["make_filter"](rows[0])
        for i, z in enumerate(rows):
            if i > 0:
                kf.predict()
            out["Used"].append(script["update"](kf, z))
            out["Position"] += kf.x[: len(z), 0].tolist()
    if "row_covariance" in script:
        cases = [{"ellipse": (64, 0, 90)}, {"accuracy": 2}, {"label": "3"}, {"label": "unseen"}]
        scales = [script["row_covariance"](**case) / script["R"][0, 0] for case in cases]
        out["RowScales"] = [scale.diagonal().tolist() for scale in scales]
    json.dump(out, sys.stdout)


main()
