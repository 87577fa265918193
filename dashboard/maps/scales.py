"""Colour scales. The palettes (cmocean and ColorBrewer, from Plotly) are safe for colour-blind readers."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import plotly.colors

from engine.arrays import Floats

COLOURS = 255  # the 256th entry of an image's palette is transparent


@cache
def palette(name: str) -> np.ndarray:
    """(COLOURS, 3) bytes."""
    colours = plotly.colors.sample_colorscale(name, COLOURS, colortype="tuple")
    return np.rint(np.array(colours) * 255).astype(np.uint8)


@dataclass(frozen=True)
class Scale:
    """Ticks are evenly spaced along the palette, and values between two ticks are placed linearly."""

    palette: str
    ticks: tuple[float, ...]
    ends: tuple[str, str] = ("", "")  # what low and high mean, in words

    @property
    def labels(self) -> list[str]:
        return [f"{tick:,g}".replace("-", "−") for tick in self.ticks]

    def indices(self, values: Floats) -> np.ndarray:
        """Palette entries; values past the ends take the end's colour, and NaN is transparent."""
        position = np.interp(values, self.ticks, np.linspace(0, COLOURS - 1, len(self.ticks)))
        return np.where(np.isnan(position), COLOURS, np.rint(position)).astype(np.uint8)


def round_length(most: float) -> tuple[float, str]:
    """Metres for a scale bar, and its label.

    >>> round_length(7400), round_length(260)
    ((5000.0, '5 km'), (200.0, '200 m'))
    """
    metres = float(max(n for n in 10 ** np.floor(np.log10(most)) * np.array([1, 2, 5]) if n <= most * (1 + 1e-9)))
    return metres, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"


def even_ticks(low: float, high: float) -> tuple[float, ...]:
    """At most seven round numbers that span `low` to `high`.

    >>> even_ticks(32.3, 37.6)
    (32.0, 33.0, 34.0, 35.0, 36.0, 37.0, 38.0)
    """
    span = max(high - low, abs(high) * 1e-3, 1e-9)
    for step in 10 ** np.floor(np.log10(span / 6)) * np.array([1, 2, 2.5, 5, 10, 20]):
        first, last = np.floor(low / step), np.ceil((low + span) / step - 1e-9)
        if last - first <= 6:
            break
    return tuple(float(f"{tick * step:.6g}") for tick in np.arange(first, last + 1))


def growing_ticks(low: float, high: float) -> tuple[float, ...]:
    """Round numbers that span `low` to `high` in about equal ratios, for values with a long tail.

    >>> growing_ticks(17, 90)
    (15.0, 20.0, 30.0, 50.0, 70.0, 100.0)
    """
    if not 0 < 2 * low < high:
        return even_ticks(low, high)
    for digits in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ladder = np.outer(10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1), digits).ravel()
        ticks = ladder[max(ladder.searchsorted(low, "right") - 1, 0) : ladder.searchsorted(high) + 1]
        if len(ticks) <= 8:
            break
    return tuple(float(f"{tick:.3g}") for tick in ticks)
