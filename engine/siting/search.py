"""The best few sites: greedy, then swaps. The gain map proposes, and real runs decide."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from engine.arrays import Bools
from engine.case.model import Case
from engine.errors import InputError
from engine.progress import SILENT, Progress
from engine.results.result import Result, Solution
from engine.results.run import check, solve
from engine.scenario.model import MAX_VIRTUAL, Scenario, VirtualStation
from engine.siting.gain import gain_map
from engine.siting.residents import Objective

_DIGITS = 6  # of a degree
_WORK = 4e7  # cell-steps that one choice may spend on real runs
_FEWEST_TRIED = 2
_DISTINCT = 1000.0  # m between sites that are tried, when only a few can be
_WORTH_A_RUN = 1.01  # the map must promise this much more than a site now brings, before it is moved
_PASSES = 3


@dataclass(frozen=True)
class Suggestion:
    before: Result
    after: Result
    added: tuple[VirtualStation, ...]
    shortfall: str
    """Why there are fewer sites than were asked for; empty if there are not."""


@dataclass(frozen=True)
class _Search:
    case: Case
    start: Scenario
    objective: Objective
    spacing: float

    @cached_property
    def real_only(self) -> Solution:
        return solve(self.case, self.start.replace(virtual=()))

    @cached_property
    def open_cells(self) -> Bools:
        """Those on dry land inside the domain, and far enough from the scenario's own stations."""
        case = self.case
        water = shapely.union_all(shapely.make_valid([shape for _, shape in case.layers.get("water", ())]))
        shapely.prepare([water, case.geometry.domain])
        dry = shapely.intersects_xy(case.geometry.domain, case.x, case.y) & ~shapely.intersects_xy(
            water, case.x, case.y
        )
        return dry & self.away_from(check(case, self.start).xy.tolist(), self.spacing)

    def away_from(self, points: Sequence[Sequence[float]], distance: float) -> Bools:
        away = np.ones(len(self.case.x), bool)
        for x, y in points:
            away &= np.hypot(self.case.x - x, self.case.y - y) >= distance
        return away

    def scenario(self, cells: Sequence[int]) -> Scenario:
        scenario = self.start
        for cell in cells:
            lon, lat = self.case.geometry.to_lonlat(self.case.x[cell], self.case.y[cell])
            scenario = scenario.add(round(lon, _DIGITS), round(lat, _DIGITS))
        return scenario

    def result(self, cells: Sequence[int]) -> Result:
        scenario = self.scenario(cells)
        return Result(
            self.case, scenario, solve(self.case, scenario, self.real_only) if scenario.virtual else self.real_only
        )

    def shortlist(self, beside: list[int], to_beat: int | None) -> list[int]:
        """Cells worth a real run as one more site: all that are open, if runs are cheap enough."""
        case = self.case
        allowed = self.open_cells & self.away_from([(case.x[c], case.y[c]) for c in beside], max(self.spacing, 1e-6))
        # A filter step costs about as much as a hundred cells' sums.
        count = max(int(_WORK / ((len(case.x) + 100) * len(self.real_only.estimates[0].used))), _FEWEST_TRIED)
        if count >= allowed.sum():
            return [cell for cell in np.flatnonzero(allowed).tolist() if cell != to_beat]
        gain, cells = gain_map(case, self.scenario(beside), self.objective), []
        if to_beat is not None:
            allowed &= gain > _WORTH_A_RUN * gain[to_beat]
        for _ in range(min(count, 20)):
            if allowed.any():
                cells.append(int(np.argmax(np.where(allowed, gain, -np.inf))))
                allowed &= self.away_from([(case.x[cells[-1]], case.y[cells[-1]])], _DISTINCT / count)
        return cells


def suggest(
    case: Case,
    scenario: Scenario,
    count: int,
    objective: Objective = "u_rel",
    spacing: float = 0,
    progress: Progress = SILENT,
) -> Suggestion:
    """`count` more virtual stations, at cell centres, that lower the objective most. The scenario's own stay put."""
    scenario = scenario.for_case(case)
    if not 1 <= count <= MAX_VIRTUAL - len(scenario.virtual):
        raise InputError(f"count: {count} is not between 1 and {MAX_VIRTUAL - len(scenario.virtual)}.")
    if not spacing >= 0:
        raise InputError(f"spacing: {spacing} is not a distance in metres.")
    if scenario.readings != "none":
        raise InputError("readings: sites cannot be ranked on simulated readings, whose luck would decide.")
    search = _Search(case, scenario, objective, spacing)
    check(case, search.scenario([0] * count))  # too many for the method: say so before the work
    sites: list[int] = []
    before = best = search.result(sites)

    def try_at(position: int) -> bool:
        """Put the best cell at `position` of the sites: a new one at the end, or in place of the one there."""
        nonlocal sites, best
        head, current, tail = sites[:position], sites[position : position + 1], sites[position + 1 :]
        changed = False
        cells = search.shortlist(head + tail, current[0] if current else None)
        for cell in cells:
            trial = search.result([*head, cell, *tail])
            if getattr(trial, objective) < getattr(best, objective) or not (current or changed):
                sites, best, changed = [*head, cell, *tail], trial, True
        return changed

    for position in range(count):
        progress.stage("Adding the best site", position, count)
        if not try_at(position):
            break
    # Go round until every site has been the best one, given all the others. The last one added is so already.
    settled = 1
    for turn in range(_PASSES * len(sites)):
        if settled >= len(sites):
            break
        progress.stage("Moving sites that can do better", settled, len(sites))
        settled = 1 if try_at(turn % len(sites)) else settled + 1

    why = f"Only {len(sites)} of {count} sites fit: no other cell is on dry land and {spacing:g} m from every station."
    return Suggestion(before, best, best.scenario.virtual[len(scenario.virtual) :], why * (len(sites) < count))
