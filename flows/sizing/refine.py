"""Refinement of the first-order sizes by least squares on ngspice runs of the schematic."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import least_squares

from ...cells.registry import Params
from ...cells.spice import to_spice
from ...pdk.errors import ToolError
from ..sim.bench import Run
from ..sim.dut import Dut
from ..sim.metrics import measure
from ..sim.runner import Job, run_all
from ..sim.spec import Bench
from .design import bench
from .model import Model, Trim
from .spread import Figures
from .start import Vector

SIMULATED = ("gain_db", "f_low_hz", "f_high_hz", "noise_uvrms", "power_uw")
_LAYOUT = {"gain_db": -0.02, "f_low_hz": -0.02, "f_high_hz": -0.05, "noise_uvrms": 0.015}
"""What layout usually does to each figure, in nepers, until a layout has shown better."""
_REACH = np.log([1.5, 2.5, 3.0, 1.6, 1.3])
"""How far each variable may move: the three trims, the first stage's current, and the size of its inputs."""
_STEP = 0.04
_MARGIN = {"noise_uvrms": 0.015, "power_uw": 0.015, "area_mm2": 0.02}
_STIFFNESS = 0.5
"""A weak pull towards the first-order design, which settles what the limits leave free."""
_CLOSE = 0.2
"""The share of each tolerance that may be left."""
_MOST_STEPS = 8


class _CloseEnough(Exception):
    pass


def _nepers(metric: str, value: float) -> float:
    return value * math.log(10) / 20 if metric.endswith("_db") else math.log(value)


class Refiner:
    """The variables are logarithms of factors on the first-order design.

    The optimiser sees each figure of the schematic moved by what the last layout did to it, and by the corners.
    """

    def __init__(self, start: Model) -> None:
        self.start, self.bench = start, Bench(**bench(start))
        self.x: Vector = np.zeros(len(_REACH))
        self.compensation = self.matching = 1.0
        self._shifts = dict(_LAYOUT)
        self._allowances: Figures = {}
        self._known: dict[Params, Figures] = {}
        self._slopes: Vector | None = None
        self._voltages: dict[str, float] = {}
        self._voltages = measure(self.run(to_spice(start.circuit(self.trim()))), ["gain_db"]).voltages

    def model(self, x: Vector | None = None) -> Model:
        return self.start.scaled(*np.exp((self.x if x is None else x)[3:]).tolist())

    def trim(self, x: Vector | None = None) -> Trim:
        feedback, resistance, bandwidth = np.exp((self.x if x is None else x)[:3]).tolist()
        return Trim(feedback, resistance, bandwidth, self.compensation, self.matching)

    def params(self, x: Vector | None = None) -> Params:
        return self.model(x).params(self.trim(x))

    def schematic(self) -> Figures:
        """The figures of the present point."""
        return self._figures([self.x])[0]

    def run(self, netlist: str) -> Run:
        """A netlist on the bench, starting from the first-order design's operating point."""
        return Run(Dut.parse(netlist), self.bench).starting_from(self._voltages)

    def _figures(self, points: Sequence[Vector]) -> list[Figures]:
        new = [params for params in dict.fromkeys(map(self.params, points)) if params not in self._known]
        jobs = [Job(self.run(to_spice(self.start.CELL(params))), SIMULATED) for params in new]
        for k, outcome in run_all(jobs):
            if outcome.failure or not all(map(math.isfinite, outcome.figures.values())):
                raise ToolError(f"a candidate could not be measured: {outcome.failure or outcome.figures}")
            self._known[new[k]] = outcome.figures
        return [self._known[self.params(x)] | {"area_mm2": self.model(x).area_mm2} for x in points]

    def _errors(self, figures: Figures) -> Vector:
        """Each figure's distance from its target or limit, in units of its tolerance or margin."""
        spec, tolerance = self.start.spec, self.start.spec.tolerance
        aims = {
            "gain_db": (spec.gain_db, _nepers("gain_db", tolerance.gain_db)),
            "f_low_hz": (spec.band[0], tolerance.f_low_pct / 100),
            "f_high_hz": (spec.band[1], tolerance.f_high_pct / 100),
        }
        limits = {"noise_uvrms": spec.noise_uvrms, "power_uw": spec.power_uw, "area_mm2": spec.room_mm2}
        aims |= {name: (limits[name] * (1 - margin), 3 * margin) for name, margin in _MARGIN.items()}
        moved = {name: self._shifts.get(name, 0) + self._allowances.get(name, 0) for name in aims}
        return np.array(
            [
                (_nepers(name, figures[name]) + moved[name] - _nepers(name, aim)) / unit
                for name, (aim, unit) in aims.items()
            ]
        )

    def refine(self) -> None:
        """Move `x` to the best point found."""
        best = math.inf
        is_limit = np.arange(6) >= 3

        def residuals(x: Vector) -> Vector:
            nonlocal best
            errors = self._errors(self._figures([x])[0])
            errors = np.where(is_limit, np.maximum(errors, 0), errors)
            found = np.concatenate([errors, _STIFFNESS * x[3:]])
            close = np.abs(errors).max() < _CLOSE
            if close or found @ found < best:
                best, self.x = found @ found, x.copy()
            if close:
                raise _CloseEnough
            return found

        def jacobian(x: Vector) -> Vector:
            here = self._errors(self._figures([x])[0])
            if self._slopes is None:  # they hardly change, so they are measured once
                moved = self._figures(list(x + _STEP * np.eye(len(x))))
                self._slopes = (np.array([self._errors(figures) for figures in moved]) - here).T / _STEP
            active = ~is_limit | (here > 0)
            return np.vstack([self._slopes * active[:, None], _STIFFNESS * np.eye(len(x))[3:]])

        with contextlib.suppress(_CloseEnough):
            bounds = (-_REACH, _REACH)
            least_squares(residuals, self.x, jacobian, bounds, "dogbox", ftol=0.02, max_nfev=_MOST_STEPS)
            self._slopes = None  # it fell short, so the next call measures them afresh

    def learn(self, extracted: Mapping[str, float]) -> None:
        """Take note of how a layout of the present point differs from its schematic."""
        schematic = self.schematic()
        for name in (*SIMULATED, "area_mm2"):
            if math.isfinite(extracted.get(name, math.nan)):
                self._shifts[name] = _nepers(name, extracted[name]) - _nepers(name, schematic[name])

    def expected_shifts(self) -> Figures:
        """What layout is expected to add to each figure of the present point, in its own unit."""
        return {
            name: self._shifts.get(name, 0) / _nepers(name, 1)
            if name.endswith("_db")
            else value * math.expm1(self._shifts.get(name, 0))
            for name, value in self.schematic().items()
        }

    def allow_for(self, corners: Mapping[str, tuple[float, float]], typical: Mapping[str, float]) -> None:
        """Aim so that the worst corner meets an upper limit, and the corners lie evenly about a target."""
        for name, extremes in corners.items():
            if all(map(math.isfinite, extremes)):
                least, most = (_nepers(name, value) - _nepers(name, typical[name]) for value in extremes)
                self._allowances[name] = most if name in _MARGIN else (least + most) / 2
