"""The trace of one run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from acd.figures import curves, style


def draw_single(
    trace: pd.DataFrame, path: Path, title: str, method: Mapping[str, Any], tau: float, diverged: bool
) -> None:
    looks, name = style.Looks(pd.DataFrame([method])), method["method"]
    with style.figure([path], 1.4, 2) as canvas:
        axes = canvas.subplots()
        floor = max(min(trace.gap.min(), 0.1), 1e-16)
        axes.set(xlabel="iterations", ylabel="upper bound on the relative gap")
        axes.set(yscale="log", ylim=(floor, curves.CEILING))
        curves.draw(
            axes, trace.assign(repetition=0), curves.Frame("iteration"), [0] if diverged else [], 0, looks.of(name)
        )
        notes = [f"τ = {tau:.6g}.", "The run diverged." if diverged else ""]
        style.finish(canvas, title, notes, [looks.key(name)])
