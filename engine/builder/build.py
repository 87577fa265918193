"""`build_case`: a year's case from a folder of files as their publishers made them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.builder.assemble import first_guess, scale_sources
from engine.builder.read_region import read_region
from engine.builder.read_year import choose_stations, read_observations, read_weather
from engine.builder.strengths import fit_strengths
from engine.case.model import Case
from engine.progress import SILENT, Progress
from engine.readers.folder import Folder

# The publishers of the formats and column names that the readers know. case.toml can name others.
_CREDITS = {
    "measurements": "RIVM and partners, luchtmeetnet.nl",
    "weather": "KNMI",
    "industry": "Emissieregistratie",
    "population": "CBS",
    "boundary": "Kadaster",
    "roads": "© OpenStreetMap contributors",
    "fairways": "Rijkswaterstaat",
    "water": "© OpenStreetMap contributors",
}


class _Recorder(Progress):
    """Passes progress on, and keeps the notes for the case file."""

    def __init__(self, inner: Progress) -> None:
        self.inner = inner
        self.notes: list[str] = []

    def stage(self, name: str, done: int, total: int) -> None:
        self.inner.stage(name, done, total)

    def note(self, text: str) -> None:
        self.notes.append(text)
        self.inner.note(text)


def build_case(folder: str | Path, year: int, *, progress: Progress = SILENT) -> Case:
    """Read `folder` (docs/building.md), compute the fields and fit them to `year`'s measurements.

    `case.notes` says what was found and left out, and `case.provenance` which files were used.
    """
    inputs, log = Folder(Path(folder)), _Recorder(progress)
    if inputs.ignored:
        log.note(f"Left out, as not a known kind of file: {', '.join(f.name for f in inputs.ignored)}.")
    observations = read_observations(inputs, year, log)
    weather, weather_files = read_weather(inputs, year, log)
    region = read_region(inputs, year, log)
    stations = choose_stations(inputs, region, observations, log)

    case = first_guess(region, weather, stations, inputs.settings.cell_size, log)
    people, listed = case.population.sum(), region.people["count"].sum()
    log.note(
        f"Grid: {len(case.x):,} cells of {case.cell_size:g} m, with {people:,.0f} people "
        f"({people / listed:.2%} of the {listed:,.0f} in the population layer)."
    )
    log.stage("Fitting the source strengths", 0, 1)
    observed = observations.nox[stations.index].to_numpy()
    strength = fit_strengths(case.weight, case.fields_at_stations, observed, case.source_group)
    factors = zip(case.source_label, np.exp(np.log(strength).mean(axis=1)), strict=True)
    log.note("Fitted strengths, against the first guess: " + ", ".join(f"{s} ×{f:.2f}" for s, f in factors) + ".")

    files = inputs.files | {"measurements": observations.files, "weather": weather_files}
    return replace(
        scale_sources(case, strength),
        title=inputs.settings.title or f"{inputs.path.resolve().name.capitalize()} {year}",
        observed=observed,
        observed_no2=observations.no2[stations.index].to_numpy(),
        provenance=(
            *(entry for role, credit in _CREDITS.items() for entry in inputs.record(role, files[role], credit)),
            *([{"role": "place names and sea", "credit": "GeoNames, GSHHG"}] if "population" in region.places else []),
        ),
        notes=tuple(log.notes),
    )
