"""Either method to first order about the model: `c = m (1 + H x)`.

It needs no measurements to be set up, and it is linear in the concentration, so what a source adds is simply added.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Floats, Ints
from engine.case.calibration import Calibration
from engine.case.model import Case
from engine.filters import calibrated, published
from engine.filters.network import Network
from engine.filters.steps import Steps
from engine.filters.tiles import padded
from engine.scenario.model import Scenario
from engine.uncertainty.lognormal import krige


class Places(NamedTuple):
    field: Floats  # (place, source, wind)
    fixed: Floats  # (place, state): the part of H that is the same in every step
    remainder: Floats  # (place,) the variance that no state explains


@dataclass(frozen=True)
class FirstOrder:
    """After the method's own states come `extra` ones, each a correction to some fields that the caller describes."""

    steps: Steps
    network: Network
    alpha: Floats  # (padded state,)
    prior: Floats
    corrects: Floats  # (field, state): 1 where a state multiplies a field
    extra: Ints
    fit: Calibration | None
    r: float

    @classmethod
    def of(
        cls, case: Case, scenario: Scenario, steps: Steps, network: Network, extra: Floats, alpha: float, sigma: float
    ) -> Self:
        """`extra` is (source, wind, extra state), and `alpha` and `sigma` are those states'."""
        (sources, winds), fit = case.weight.shape[1:], None
        if scenario.method == "calibrated":
            fit = calibrated.calibration_for(case, scenario)
            alphas, prior = calibrated.dynamics(fit, calibrated.source_taus(case, scenario, fit), network.sites)
            state_of: Ints = np.repeat(np.arange(sources), winds)
            own, r = sources + 2 + 2 * len(network.field), fit.r
        else:
            _, _, state_of, alphas, variance, r = published.make_problem(case, scenario, steps, network.field)
            own, prior = int(state_of.max()) + 1, np.diag(variance)
        added, n = own + np.arange(extra.shape[2]), padded(own + extra.shape[2])
        alphas, prior = np.pad(alphas[:own], (0, n - own)), np.pad(prior[:own, :own], (0, n - own))
        corrects = (state_of[:, None] == np.arange(n)).astype(float)
        alphas[added], prior[added, added], corrects[:, added] = alpha, sigma**2, extra.reshape(sources * winds, -1)
        return cls(steps, network, alphas, prior, corrects, added, fit, r)

    def places(self, xy: Floats | None = None, field: Floats | None = None) -> Places:
        """Without arguments, the network's."""
        field, n = self.network.field if field is None else field, len(self.network.field)
        fixed, sources = np.zeros((len(field), len(self.alpha))), field.shape[1]
        remainder: Floats = np.zeros(len(field))
        if self.fit:
            weights, unexplained = (
                (np.eye(n), remainder) if xy is None else krige(self.network.sites, xy, self.fit.length)
            )
            fixed[:, sources : sources + 2 + 2 * n] = np.hstack([np.ones((len(field), 2)), weights.T, weights.T])
            remainder = (self.fit.sigma_local**2 + self.fit.bias_local**2) * unexplained
        return Places(field, fixed, remainder)

    def level(self, places: Places, steps: slice | Ints = slice(None)) -> Floats:
        """(step, place): m."""
        return np.tensordot(self.steps.weight[steps], places.field, ((1, 2), (1, 2)))

    def rows(self, places: Places, steps: slice | Ints) -> Floats:
        """(step, place, state): H."""
        parts = self.steps.weight[steps][:, None] * places.field
        parts = parts.reshape(*parts.shape[:2], len(self.corrects))
        return parts @ self.corrects / np.maximum(parts.sum(axis=2, keepdims=True), 1e-300) + places.fixed

    def noise(self, level: Floats) -> Floats:
        """An analyser's variance."""
        return self.r**2 + ((self.fit.r_low if self.fit else 0) / np.maximum(level, 1e-9)) ** 2
