"""What the notebooks share: a scratch folder, a plot style and a shell."""

import os
import subprocess
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#999999"

_checkout = Path(__file__).resolve().parent.parent
_scratch = tempfile.TemporaryDirectory()


def start() -> None:
    """Move to an empty folder, and point $RKFFIT_SOURCE at the checkout."""
    os.environ["RKFFIT_SOURCE"] = str(_checkout)
    os.chdir(_scratch.name)
    plt.rcParams.update({
        "figure.figsize": (9, 3.4),
        "figure.dpi": 90,
        "figure.constrained_layout.use": True,
        "axes.grid": True,
        "grid.alpha": 0.3,
        "legend.frameon": False,
    })


def run(commands: str) -> None:
    """Run shell commands and show what they print. Unlike !, stop on error."""
    done = subprocess.run(
        ["sh", "-ec", commands],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    print(done.stdout, end="")
    done.check_returncode()
