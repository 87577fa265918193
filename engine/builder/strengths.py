"""Source strengths, fitted to the measurements in log space."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from engine.arrays import Floats
from engine.errors import InputError
from engine.filters.network import FLOOR

# Log-normal priors round the first guess keep every source positive and plausible.
LEVEL_SPREAD = 0.7  # all sources together
SOURCE_SPREAD = 0.4  # each source
WIND_SPREAD = 0.4  # each wind class of what blows in
MISFIT = 0.6  # typical log error of one hour
# Errors persist, so a station's year is worth far fewer independent values than it has hours.
HOURS_PER_VALUE = 150


def fit_strengths(weight: Floats, station_field: Floats, observed: Floats, groups: Sequence[str]) -> Floats:
    """(source, wind): the most probable factors on the fields, given (hour, station) observations.

    Each source has one factor. A background source also has one for each wind class, since nothing
    else is known of how it depends on the wind.
    """
    hours, (sources, winds) = ~np.isnan(weight).any(axis=(1, 2)), weight.shape[1:]
    mu, m = weight[hours].reshape(hours.sum(), -1), station_field.reshape(len(station_field), -1)
    log_y = np.log(np.maximum(observed[hours], FLOOR))
    missing = np.isnan(log_y) | (mu @ m.T <= 0)
    # ln factor = basis · z, where z has a standard normal prior.
    blown_in = np.repeat(np.array(groups) == "background", winds)
    basis = np.column_stack(
        [
            np.full(sources * winds, LEVEL_SPREAD),
            np.repeat(np.eye(sources), winds, axis=0) * SOURCE_SPREAD,
            np.tile(np.eye(winds), (sources, 1)) * blown_in[:, None] * WIND_SPREAD,
        ]
    )
    precision = 1 / (MISFIT**2 * HOURS_PER_VALUE)

    def cost(z: Floats) -> tuple[float, Floats]:
        scaled = m * np.exp(basis @ z)
        model = np.where(missing, 1, mu @ scaled.T)
        miss = np.where(missing, 0, np.log(model) - log_y)
        slope = ((miss / model).T @ mu * scaled).sum(axis=0) @ basis
        return (precision * np.sum(miss**2) + z @ z) / 2, precision * slope + z

    fit = minimize(cost, np.zeros(basis.shape[1]), jac=True, method="L-BFGS-B")
    if not fit.success:
        raise InputError(f"The source strengths could not be fitted to the measurements: {fit.message}")
    return np.exp(basis @ fit.x).reshape(sources, winds)
