"""Rough models of what a network knows, without time, that can judge thousands of plans a second.

They only propose. Every figure that is reported comes from a real run.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np
from scipy.linalg import solve_triangular

from engine.annual.mean import surviving
from engine.arrays import Floats, Ints
from engine.case.model import Case
from engine.case.tubes import tubes_of
from engine.filters import calibrated, published
from engine.filters.network import make_network
from engine.filters.steps import Steps, first_hours, make_steps
from engine.parallel import in_threads
from engine.results.objective import Objective
from engine.scenario.instruments import DRIFT_HOURS, INSTRUMENTS, Instrument
from engine.scenario.model import Scenario
from engine.siting.ground import centres
from engine.siting.residents import residents
from engine.uncertainty.lognormal import widths
from engine.uncertainty.pooling import group_steps

_RESIDENTS = 500
_GROUPS = 24
_BLOCK = 1000  # cells


class Sites(NamedTuple):
    xy: Floats  # (site, 2)
    field: Floats  # (site, source, wind)
    kind: Ints  # (site,) index into INSTRUMENTS
    capture: Floats  # (site,) the share of steps in which it reports

    def take(self, which: Ints | slice | list[int]) -> Self:
        return type(self)(self.xy[which], self.field[which], self.kind[which], self.capture[which])

    def join(self, other: Self) -> Self:
        return type(self)(*(np.r_[a, b] for a, b in zip(self, other, strict=True)))


class Sketch(Protocol):
    def total(self, network: Sites) -> float:
        """About the objective's value."""

    def gains(self, network: Sites, candidates: Sites) -> Floats:
        """(candidate,): about its fall, if that one site is added."""


def make_sketch(case: Case, scenario: Scenario, objective: Objective) -> Sketch:
    if objective == "u_annual":
        scenario = Scenario(method="calibrated", instruments=scenario.instruments)
    steps = make_steps(case, scenario.resolution)
    return (_Spatial if scenario.method == "calibrated" else _BySource)(case, scenario, steps, objective)


def sites_of(case: Case, scenario: Scenario) -> Sites:
    network = make_network(case, scenario.replace(remote=()))
    tubes = tubes_of(case)
    capture = (~np.isnan(tubes.observed[:, network.real])).mean(axis=0)
    kind = [INSTRUMENTS.index("tube_monthly" if tube else "analyser") for tube in tubes.is_tube[network.real]]
    kind += [INSTRUMENTS.index(site.instrument) for site in scenario.virtual]
    return Sites(network.xy, network.field, np.array(kind, int), np.r_[capture, np.ones(network.virtual_count)])


def at_cells(case: Case, cells: Ints | list[int], instruments: Sequence[Instrument]) -> Sites:
    kind = np.array([INSTRUMENTS.index(name) for name in instruments], int)
    return Sites(centres(case, cells), case.field[cells], kind, np.ones(len(kind)))


def all_gains(case: Case, sketch: Sketch, network: Sites, cells: Ints, instrument: Instrument) -> Floats:
    """`Sketch.gains` for any number of cells."""

    def over(some: Ints) -> Floats:
        return sketch.gains(network, at_cells(case, some, [instrument] * len(some)))

    return np.concatenate(in_threads(over, np.array_split(cells, len(cells) // _BLOCK + 1)))


class _Errors(NamedTuple):
    """By instrument."""

    steps: Ints  # that one reading covers
    own: Floats  # the variance of one step's or period's reading, beyond an analyser's
    drift: Floats  # variance

    @classmethod
    def of(cls, case: Case, scenario: Scenario, steps: Steps) -> Self:
        specs = [scenario.instruments.spec(name) for name in INSTRUMENTS]
        per_step = np.array([len(first_hours(case.time, spec.period)) for spec in specs]) / len(steps.time)
        error, drift = np.array([(spec.error, spec.drift) for spec in specs]).T
        return cls(np.rint(1 / per_step).clip(1).astype(int), error**2 / per_step.clip(1), drift**2)

    def of_one_step(self, r: float, variance: float, tau: float) -> Floats:
        """The noise of a reading of one step that tells as much about an AR(1) error as each instrument's does."""
        kept = np.array([surviving(tau, n) for n in self.steps])
        return (r**2 / self.steps + self.own) / kept**2 + variance * (1 / kept - 1)


class _Spatial:
    """Method `calibrated` as two Gaussian fields: the error of a typical step, and that of the period's mean.

    An instrument reads both. For the annual objective only the second matters, and this is `annual.mean`'s model.
    """

    def __init__(self, case: Case, scenario: Scenario, steps: Steps, objective: Objective) -> None:
        p, count = calibrated.calibration_for(case, scenario), int(steps.has_weather.sum())
        self.p, self.annual, self.weight = p, objective == "u_annual", steps.mean_weight.astype(np.float32)
        known = count if self.annual else max(count // 2, 1)  # halfway, for a step in real time
        passing, lasting = np.array([[p.sigma, p.sigma_common, p.sigma_local], [0, p.bias_common, p.bias_local]]) ** 2
        kept = [surviving(tau, known) for tau in (p.tau, p.tau_common, p.tau_local)]
        self.of_mean, self.of_step, self.averaged = lasting + passing * kept, lasting + passing, passing @ kept
        errors = _Errors.of(case, scenario, steps)
        self.shared_noise = errors.drift * surviving(DRIFT_HOURS * len(steps.time) / len(case.time), known)
        self.mean_noise = (p.r**2 + errors.own * errors.steps) / known + self.shared_noise
        self.step_noise = errors.of_one_step(p.r, passing.sum(), p.tau_local) + errors.drift
        self.step_noise = np.maximum(self.step_noise, self.mean_noise + 1e-6)

        cells, people = residents(case, _RESIDENTS)
        self.homes, level = self._describe(np.column_stack([case.x[cells], case.y[cells]]), case.field[cells])
        self.width = 1 if objective == "u_abs" else 2
        self.people: Floats = people * level if objective == "u_abs" else people

    def _describe(self, xy: Floats, field: Floats) -> tuple[tuple[Floats, Floats], Floats]:
        """Positions with the sources' shares, and the model's mean."""
        parts = np.einsum("psw,sw->ps", field, self.weight)
        level = np.maximum(parts.sum(axis=1), 1e-9)
        return (xy, parts / level[:, None]), level

    def _between(self, a: tuple[Floats, Floats], b: tuple[Floats, Floats]) -> list[Floats]:
        """The covariance of two means (or of a mean and a step), and of two steps."""
        alike, near = a[1] @ b[1].T, calibrated.correlation(a[0], b[0], self.p.length)
        both = (self.of_mean,) if self.annual else (self.of_mean, self.of_step)
        return [source * alike + common + local * near for source, common, local in both]

    def _own(self, places: tuple[Floats, Floats]) -> list[Floats]:
        return [
            source * (places[1] ** 2).sum(axis=1) + common + local
            for source, common, local in (self.of_mean, self.of_step)
        ]

    def _noise(self, sites: Sites, level: Floats) -> tuple[Floats, Floats, Floats]:
        """Of the mean, of the step, and what the two share."""
        missed = 1 / np.maximum(sites.capture, 1e-6) - 1
        step = self.step_noise[sites.kind] + (self.p.r_low / level) ** 2 + missed * self.of_step[2] / 2
        return self.mean_noise[sites.kind] + missed * self.averaged, step, self.shared_noise[sites.kind]

    def _seen(self, network: Sites, places: tuple[Floats, Floats]) -> list[Floats]:
        """(reading, place): the whitened readings' covariance with the places' means, and with their steps."""
        sites, level = self._describe(network.xy, network.field)
        of_mean, of_step, shared = map(np.diag, self._noise(network, level))
        among, cross = self._between(sites, sites), self._between(sites, places)
        if self.annual:
            joint, columns = among[0] + of_mean, cross
        else:
            joint = np.block([[among[0] + of_mean, among[0] + shared], [among[0] + shared, among[1] + of_step]])
            columns = [np.vstack([cross[0], each]) for each in cross]
        whiten = solve_triangular(np.linalg.cholesky(joint), np.eye(len(joint)), lower=True) if len(joint) else joint
        return [whiten @ each for each in columns]

    def _left(self, seen: list[Floats]) -> Floats:
        return (self._own(self.homes)[len(seen) - 1] - (seen[-1] ** 2).sum(axis=0)).clip(0)

    def _widths(self, variance: Floats) -> Floats:
        return widths(np.ones(1, variance.dtype), variance)[self.width]

    def total(self, network: Sites) -> float:
        return float(self.people @ self._widths(self._left(self._seen(network, self.homes))))

    def gains(self, network: Sites, candidates: Sites) -> Floats:
        places, level = self._describe(candidates.xy, candidates.field)
        homes, seen = self._seen(network, self.homes), self._seen(network, places)
        cross = [
            prior - homes[-1].T @ each for prior, each in zip(self._between(self.homes, places), seen, strict=True)
        ]
        (mean, step), (of_mean, of_step, shared) = self._own(places), self._noise(candidates, level)
        spread = mean + of_mean - (seen[0] ** 2).sum(axis=0)
        explained = cross[0] ** 2 / spread
        if not self.annual:  # then the step's reading, less what the mean's has told
            slope = (mean + shared - (seen[0] * seen[1]).sum(axis=0)) / spread
            rest = step + of_step - (seen[1] ** 2).sum(axis=0) - slope**2 * spread
            explained += (cross[1] - slope * cross[0]) ** 2 / rest
        before = self._left(homes).astype(np.float32)[:, None]
        return self.people @ (self._widths(before) - self._widths((before - explained.astype(np.float32)).clip(0)))


class _BySource:
    """Method `published` as one analysis for each kind of weather, with a reading standing for those before it too."""

    def __init__(self, case: Case, scenario: Scenario, steps: Steps, objective: Objective) -> None:
        weight, _, state_of, alpha, variance, r = published.make_problem(case, scenario, steps, case.fields_at_stations)
        self.states = (state_of[:, None] == np.arange(state_of.max() + 1)).astype(np.float32)
        self.variance, alpha = variance[0], alpha[: self.states.shape[1]].mean()
        parts: Floats = weight * case.mean_field.ravel()
        weight, parts = (array[parts.any(axis=1)] for array in (weight, parts))
        group = group_steps(parts / parts.sum(axis=1, keepdims=True), _GROUPS)
        self.weights = np.array([weight[group == g].mean(axis=0) for g in range(group.max() + 1)], np.float32)

        # Earlier readings count as far as the error has lasted and the wind has stayed.
        unit = parts @ self.states
        unit /= np.maximum(np.linalg.norm(unit, axis=1, keepdims=True), 1e-30)
        lags = range(1, min(len(unit), 30))
        memory = 1 + sum(alpha ** (2 * lag) * ((unit[lag:] * unit[:-lag]).sum(axis=1) ** 2).mean() for lag in lags)
        errors, tau = _Errors.of(case, scenario, steps), -1 / np.log(max(alpha, 1e-9))
        confused = min(tau * len(case.time) / len(steps.time) / DRIFT_HOURS, 1)  # a slower drift is told apart
        self.noise = errors.of_one_step(r, self.variance, tau) / np.where(errors.steps > 1, 1, memory)
        self.noise += errors.drift * np.sqrt(confused)

        cells, people = residents(case, _RESIDENTS)
        rows, level = self._rows(case.field[cells])
        people = people * level if objective == "u_abs" else np.broadcast_to(people, level.shape)
        self.worth = 2 * np.einsum("gsc,gc,g->gs", rows, people, np.bincount(group) / len(group))

    def _rows(self, field: Floats) -> tuple[Floats, Floats]:
        """H as (group, state, site), and the model's (group, site) concentration."""
        flat = field.reshape(len(field), len(self.states)).T.astype(np.float32)
        level = np.maximum(self.weights @ flat, 1e-12)
        return (self.states.T * self.weights[:, None]) @ flat / level[:, None], level

    def _covariance(self, network: Sites) -> Floats:
        H = self._rows(network.field)[0] * np.sqrt(network.capture / self.noise[network.kind])
        return np.linalg.inv(np.eye(H.shape[1]) / self.variance + H @ H.mT)

    def total(self, network: Sites) -> float:
        return float((self.worth * np.sqrt(np.einsum("gss->gs", self._covariance(network)))).sum())

    def gains(self, network: Sites, candidates: Sites) -> Floats:
        P, H = self._covariance(network).astype(np.float32), self._rows(candidates.field)[0]
        cross, slope = P @ H, self.worth / (2 * np.sqrt(np.einsum("gss->gs", P)))
        spread = np.einsum("gsc,gsc->gc", H, cross) + self.noise[candidates.kind]
        return ((slope.astype(np.float32)[:, None] @ cross**2)[:, 0] / spread).sum(axis=0)
