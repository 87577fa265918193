"""Sensors and diffusion tubes in a linear model.

Each reads what an analyser would have read in its place, averaged over its own period, with an error
and a drift of its own. A drift is one more state. So is a period's mean: a running sum that is observed
when the period ends and then starts again, in place of the stacked state of 10.10-10.21.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.arrays import Floats, Ints, Times
from engine.filters.linear import LinearModel, Sums
from engine.filters.steps import Steps, first_hours
from engine.filters.tiles import padded
from engine.scenario.instruments import DRIFT_HOURS, Spec
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class Kit:
    """The instruments of a network's last few stations."""

    specs: tuple[Spec, ...]
    period: Ints  # (step, station) which of the station's periods a step is in
    readings: Floats  # (step, station) how many readings that period averages: more than one in a long step
    drift_alpha: float

    @classmethod
    def of(cls, scenario: Scenario, hours: Times, steps: Steps) -> Self | None:
        """Of the scenario's virtual stations; `None` if they are all analysers."""
        if all(site.instrument == "analyser" for site in scenario.virtual):
            return None
        specs = tuple(scenario.instruments.spec(site.instrument) for site in scenario.virtual)
        first, period, readings = hours.searchsorted(steps.time), {}, {}
        for name in {spec.period for spec in specs}:
            starts = first_hours(hours, name)
            _, begins, period[name] = np.unique(starts.searchsorted(first, "right"), True, True)
            readings[name] = np.diff(starts.searchsorted(np.r_[first[begins], len(hours)])).clip(1)[period[name]]
        columns = (np.column_stack([table[spec.period] for spec in specs]) for table in (period, readings))
        return cls(specs, *columns, float(np.exp(-len(hours) / len(first) / DRIFT_HOURS)))  # type: ignore[call-arg, arg-type]

    def _own_errors(self, seed: tuple[int, int]) -> Floats:
        """(step, station): drift plus each period's error. A station keeps its own when others are added."""
        errors, rng = np.empty(self.period.shape), np.random.default_rng([*seed, 1])
        for i, spec in enumerate(self.specs):
            drift, error = rng.standard_normal((2, len(errors)))
            for k in range(1, len(drift)):
                drift[k] = self.drift_alpha * drift[k - 1] + np.sqrt(1 - self.drift_alpha**2) * drift[k]
            errors[:, i] = spec.drift * drift + spec.error * error[self.period[:, i]] / np.sqrt(self.readings[:, i])
        return errors

    def equip(self, model: LinearModel, level: Floats, seed: tuple[int, int] | None = None) -> LinearModel:
        """`model`, whose stations are all analysers, with these instruments instead.

        `level` (step, station) is the concentration at which each was linearised. A step counts in a
        period's mean in proportion to it (10.19). With a `seed`, the data get simulated errors and drifts.
        """
        base, first = len(model.alpha), model.data.shape[1] - len(self.specs)
        drift = np.array([spec.drift for spec in self.specs])
        starts = np.diff(self.period, axis=0, prepend=-1) > 0
        drifting, slow = np.flatnonzero(drift), np.flatnonzero(~starts.all(axis=0))
        n = padded(base + len(drifting) + len(slow))
        drift_states, sum_states = base + np.arange(len(drifting)), np.arange(n - len(slow), n)
        alpha, prior = np.pad(model.alpha, (0, n - base)), np.pad(model.prior, (0, n - base))
        alpha[drift_states], alpha[sum_states] = self.drift_alpha, 1
        prior[drift_states, drift_states] = drift[drifting] ** 2

        data, noise = model.data.copy(), model.noise.copy()
        if seed is not None:
            data[:, first:] += self._own_errors(seed)
        weight = np.zeros((len(data), len(slow)))
        for column, i in enumerate(slow):
            period, s = self.period[:, i], first + i
            part = np.where(np.isnan(data[:, s]), 0, level[:, s])
            total = np.bincount(period, part)[period]
            weight[:, column] = w = part / np.where(total > 0, total, 1)
            ends = np.r_[starts[1:, i], True] & (total > 0)
            data[:, s] = np.where(ends, np.bincount(period, w * np.nan_to_num(data[:, s]))[period], np.nan)
            noise[:, s] = np.bincount(period, w**2 * np.nan_to_num(noise[:, s]))[period]
        noise[:, first:] += np.array([spec.error for spec in self.specs]) ** 2 / self.readings

        def rows(steps: slice) -> Floats:
            plain = model.rows(steps)
            H = np.zeros((*plain.shape[:2], n))
            H[:, :, :base] = plain
            H[:, first + drifting, drift_states] = 1
            H[:, first + slow] *= weight[steps, :, None]
            H[:, first + slow, sum_states] = ~starts[steps, slow]
            return H

        sums = Sums(first + slow, starts[:, slow]) if len(slow) else None
        return LinearModel(alpha, prior, rows, data, noise, sums, base)
