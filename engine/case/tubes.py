"""A case's diffusion tubes: stations without hourly readings, which have exposures instead."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.case.model import Case

_PARTS = ("start", "end", "nox", "error", "bias")


class Tubes(NamedTuple):
    is_tube: Bools  # (station,)
    exposure: Ints  # (hour, station): which one is out; -1 for none
    observed: Floats  # (hour, station): an analyser's reading, or the mean of the exposure that is out
    error: Floats  # (station,): the usual one of a reading's ln NOx
    bias: Floats  # (station,): the spread of the error that its readings share


def check_exposures(case: "Case") -> None:
    if not case.exposure_station:
        return
    if missing := [name for name in _PARTS if getattr(case, f"exposure_{name}") is None]:
        raise InputError(f"With 'exposure_station', a case needs 'exposure_{missing[0]}'.")
    if unknown := set(case.exposure_station) - set(case.station):
        raise InputError(f"'exposure_station' holds {min(unknown)!r}, which is not in 'station'.")
    start, end, nox = (getattr(case, f"exposure_{name}") for name in _PARTS[:3])
    if not ((start >= 0) & (start < end) & (end <= len(case.time)) & (start % 1 + end % 1 == 0) & (nox > 0)).all():
        raise InputError(
            "An exposure needs whole hours from 'exposure_start' to 'exposure_end' within 'time', and NOx above 0."
        )
    tubes = tubes_of(case)
    if (tubes.exposure >= 0).sum() != (end - start).sum():
        raise InputError("Two exposures of one station overlap.")
    if not np.isnan(case.observed[:, tubes.is_tube]).all():
        raise InputError("A station with exposures cannot also have hours in 'observed'.")


@lru_cache(maxsize=4)
def tubes_of(case: "Case") -> Tubes:
    exposure, (error, bias) = np.full(case.observed.shape, -1), np.zeros((2, len(case.station)))
    if not case.exposure_station:
        return Tubes(error > 0, exposure, case.observed, error, bias)
    start, end, nox, errors, biases = (getattr(case, f"exposure_{name}") for name in _PARTS)
    station = np.array([case.station.index(id_) for id_ in case.exposure_station])
    for i in range(len(station)):
        exposure[int(start[i]) : int(end[i]), station[i]] = i
    count = np.bincount(station, minlength=len(case.station))
    error, bias = (np.sqrt(np.bincount(station, v**2, len(count)) / count.clip(1)) for v in (errors, biases))
    return Tubes(count > 0, exposure, np.where(exposure < 0, case.observed, nox[exposure]), error, bias)


def without_tubes(case: "Case") -> "Case":
    """For work that needs hourly readings: calibration, validation and the diagnostics."""
    if not case.exposure_station:
        return case
    keep = ~tubes_of(case).is_tube
    changes: dict[str, Any] = {f"exposure_{name}": None for name in _PARTS} | {"exposure_station": ()}
    for name in ("station", "station_name", "station_x", "station_y", "station_field", "observed", "observed_no2"):
        if (values := getattr(case, name)) is not None:
            changes[name] = np.compress(keep, values, axis=int(name.startswith("observed")))
    return replace(case, **changes)
