"""A descent's steps by sequential quadratic programming, after Han, Powell and Kraft."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms.atoa._qp import solve_qp

_MARGIN = 1e-11  # steps aim this far inside a constraint, so that they end feasible
_DAMPING = 0.2  # Powell's: an update keeps this share of the curvature along the step
_LIGHT_DAMPING = 0.01  # enough without constraints, where the measured curvature is positive
_FLATTEST = 1e-14  # of the largest curvature; less is rounding
_MENDED_SHARES = (1.0, 0.5, 0.1, 0.01)  # of the violation, tried in turn until a step exists
_SELF = 1.0


class SQP:
    """A full BFGS model of the Lagrangian's curvature, which starts as `curvature` everywhere."""

    def __init__(self, dim: int, curvature: float) -> None:
        self._hessian = np.eye(dim) * curvature

    def learn(self, s: Array, y: Array, is_constrained: bool) -> None:
        """Take in that the step `s` changed the gradient by `y`."""
        bs = self._hessian @ s
        sbs, sy = s @ bs, s @ y
        if _SELF < 1 and 0 < sy < sbs and not is_constrained:
            tau = max(sy / sbs, _SELF)
            self._hessian, bs, sbs = self._hessian * tau, bs * tau, sbs * tau
        least = _DAMPING if is_constrained or sy <= 0 else _LIGHT_DAMPING
        if sy < least * sbs:
            y = bs + (1 - least) * sbs / (sbs - sy) * (y - bs)
        updated = self._hessian + y[:, None] * (y / (s @ y)) - bs[:, None] * (bs / sbs)
        if np.isfinite(updated).all():
            self._hessian = updated

    def step(self, slopes: Array, g: Array, at: Array) -> tuple[Array, Array] | None:
        """The best step within the cube and the linearized constraints, with their multipliers."""
        if not len(g) and (step := self._newton_step(slopes[0], at)) is not None:
            return step, g
        if not np.isfinite(self._hessian).all():
            return None
        curvatures, axes = np.linalg.eigh(self._hessian)
        root = axes / np.sqrt(np.maximum(curvatures, _FLATTEST * curvatures[-1]))
        if not np.isfinite(root).all():
            return None
        eye = np.eye(len(at))
        rows = np.concatenate((slopes[1:], eye, -eye))
        room = -g - _MARGIN * np.linalg.norm(slopes[1:], axis=1)
        for share in _MENDED_SHARES:
            limits = np.concatenate((np.where(room < 0, share * room, room), 1 - at, at))
            if (solution := solve_qp(root, slopes[0], rows, limits)) is not None:
                return solution[0], solution[1][: len(g)]
        return None

    def _newton_step(self, gradient: Array, at: Array) -> Array | None:
        """The usual case, at a fraction of the cost: None if a bound is in the way."""
        try:
            step = np.linalg.solve(self._hessian, -gradient)
        except np.linalg.LinAlgError:
            return None
        return step if abs(at + step - 0.5).max() <= 0.5 and step @ gradient < 0 else None
