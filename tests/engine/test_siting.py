from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

import engine
from engine import Scenario
from engine.results.run import solve
from engine.siting.gain import gain_map
from engine.siting.residents import residents
from engine.siting.search import suggest
from tests.support.cases import TRUTH, at_cell, calibrated_case, measure, twin_case

METHODS = ["published", "calibrated"]


@pytest.fixture(scope="module")
def small_demo(demo):
    """Every 61st cell and six weeks, so that 200 real runs are quick."""
    by_cell = {name: getattr(demo, name)[::61] for name in ("x", "y", "population", "field")}
    by_hour = ("time", "weight", "observed", "observed_no2", "wind_direction", "wind_speed", "temperature")
    return replace(demo, **by_cell, **{name: getattr(demo, name)[:1008] for name in by_hour})


@pytest.mark.parametrize("method", METHODS)
def test_the_gain_map_ranks_cells_as_real_runs_do(small_demo, method):
    case, scenario = small_demo, Scenario(method=method, stations=small_demo.station[1:]).add(*at_cell(small_demo, 300))
    real_only, cells = (
        solve(case, scenario.replace(virtual=())),
        np.random.default_rng(0).choice(len(case.x), 200, replace=False),
    )

    def totals(scenario):
        return np.array(solve(case, scenario, real_only).maps[1:]) @ case.population

    exact = totals(scenario) - [totals(scenario.add(*at_cell(case, cell))) for cell in cells]
    for objective, falls in zip(("u_abs", "u_rel"), exact.T, strict=True):
        estimate = gain_map(case, scenario, objective)[cells]
        assert spearmanr(estimate, falls).statistic >= 0.95
        assert 0.75 < np.median(estimate / falls) < 1.33


def test_residents_keep_the_population_and_its_centre(demo):
    cells, people = residents(demo, 300)
    assert 150 < len(cells) <= 300 and people.sum() == demo.population.sum()
    assert np.average(demo.x[cells], weights=people) == pytest.approx(
        np.average(demo.x, weights=demo.population), abs=30
    )


@pytest.mark.parametrize(
    ("method", "objective", "seed"), [(m, o, i) for i, m in enumerate(METHODS) for o in ("u_rel", "u_abs")]
)
def test_the_search_gets_what_exhaustive_search_gets(method, objective, seed):
    case, start = calibrated_case(seed, cells=11, stations=2), Scenario(method=method)
    found = suggest(case, start, 3, objective)
    sites = [dict(zip(("lon", "lat"), at_cell(case, cell), strict=True)) for cell in range(11)]
    least = min(getattr(engine.run(case, start.replace(virtual=three)), objective) for three in combinations(sites, 3))
    before, after = getattr(found.before, objective), getattr(found.after, objective)
    assert before - after >= 0.99 * (before - least) > 0


@pytest.mark.parametrize("method", METHODS)
def test_guided_by_the_map_it_beats_random_plans(small_demo, method):
    start, rng = Scenario(method=method), np.random.default_rng(0)
    found = suggest(small_demo, start, 2)
    assert found.after.u_rel == engine.run(small_demo, found.after.scenario).u_rel
    for first, second in rng.choice(np.flatnonzero(small_demo.population), (15, 2)):
        assert (
            found.after.u_rel
            < engine.run(small_demo, start.add(*at_cell(small_demo, first)).add(*at_cell(small_demo, second))).u_rel
        )


def test_sites_keep_out_of_the_water_and_apart_and_a_shortfall_is_explained():
    lake = shapely.box(92000, 436000, 92500, 437000)
    case = calibrated_case(stations=1, layers={"water": (("", lake),)})
    found = suggest(case, Scenario(), 9, spacing=400)
    xy = np.array([case.geometry.to_xy(site.lon, site.lat) for site in found.added])
    assert 0 < len(xy) < 9 and f"Only {len(xy)} of 9" in found.shortfall
    assert not shapely.contains_xy(lake, *xy.T).any()
    assert pdist(np.vstack([xy, [case.station_x[0], case.station_y[0]]])).min() > 399.8


def test_in_a_twin_experiment_the_real_error_falls_as_predicted():
    predicted, actual = [], []
    for seed in range(3):
        case, truth = twin_case(seed, hours=600, stations=3, with_truth=True)
        case = replace(case, calibration={"hourly": TRUTH})
        found = suggest(case, Scenario(), 3)
        cells = [0, 1, 2, *(case.geometry.nearest(*case.geometry.to_xy(site.lon, site.lat)) for site in found.added)]
        observed = np.hstack([case.observed, measure(np.random.default_rng(seed), TRUTH, truth[:, cells[3:]])])
        stations = {"station_x": case.x[cells], "station_y": case.y[cells], "station_field": case.field[cells]}
        built = engine.run(replace(case, station=list("abcdef"), station_name=(), observed=observed, **stations))

        def by_cell(result, square, case=case):
            return np.average(
                [square(result.series(at_cell(case, j)), j).mean() for j in range(40)], weights=case.population
            )

        predicted.append(
            [by_cell(r, lambda s, j: np.log(s["high"] / s["median"]) ** 2) for r in (found.before, found.after)]
        )
        actual.append(
            [
                by_cell(r, lambda s, j, truth=truth: np.log(truth[:, j] / s["median"]) ** 2)
                for r in (found.before, built)
            ]
        )
    (before, after), (was, became) = np.mean(predicted, axis=0), np.mean(actual, axis=0)
    assert 1 - after / before > 0.15
    assert 1 - became / was == pytest.approx(1 - after / before, rel=0.25)
