"""The thesis's eleven sources and eight wind classes."""

from typing import NamedTuple

import numpy as np


class Source(NamedTuple):
    name: str  # as in the thesis
    label: str  # for planners
    group: str
    profile: str  # a key of weights.PROFILES, or "heating"


SOURCES = (
    Source("Abroad", "Abroad", "background", "regional"),
    Source("Background", "Rest of the country", "background", "regional"),
    Source("Zone card", "Motorways", "traffic", "traffic"),
    Source("CAR", "Busy streets", "traffic", "traffic"),
    Source("Roads nearby", "Local roads close by", "traffic", "traffic"),
    Source("Roads far", "Local roads further off", "traffic", "traffic"),
    Source("Industry", "Industry", "industry", "constant"),
    Source("Domestic", "Heating", "rest", "heating"),
    Source("Ships inland", "Inland ships", "shipping", "daytime"),
    Source("Ships sea", "Sea-going ships", "shipping", "constant"),
    Source("Rest", "Machinery and other", "rest", "working"),
)
NAMES = tuple(source.name for source in SOURCES)

SPEEDS = (1.5, 5.5)  # m/s
DIRECTIONS = np.array([0.0, 90.0, 180.0, 270.0])  # degrees that the wind comes from
WINDS = tuple(f"{direction} {speed} m/s" for speed in SPEEDS for direction in "NESW")
