"""Method `published` worked out without the engine: a joint Gaussian, statsmodels, and plain sums."""

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

HOURLY_TAU = {"background": 10, "traffic": 8, "shipping": 8, "industry": 10, "rest": 10}


def linearise(weight, station_field, observed):
    """Each field's part (step, station, field), the rows H of that shape, and the data (step, station)."""
    parts = np.nan_to_num(weight).reshape(len(weight), 1, -1) * station_field.reshape(len(station_field), -1)
    model = parts.sum(axis=2)
    model[model == 0] = np.nan
    return parts, np.nan_to_num(parts / model[:, :, None]), np.log(np.maximum(observed, 1) / model)


def hourly_alpha(case):
    return np.repeat([np.exp(-1 / HOURLY_TAU[group]) for group in case.source_group], len(case.wind))


def conditional(H, data, used, alpha, sigma, r, step):
    """Mean and standard deviation of the state at `step`, given the `used` data, from one big covariance."""
    k, s = np.nonzero(used)
    rows = H[k, s]
    among = np.einsum("ai,abi,bi->ab", rows, sigma**2 * alpha ** abs(k[:, None] - k)[:, :, None], rows)
    cross = rows * sigma**2 * alpha ** abs(k - step)[:, None]
    gain = np.linalg.solve(among + r**2 * np.eye(len(k)), cross)
    return gain.T @ data[k, s], np.sqrt(sigma**2 - (gain * cross).sum(axis=0))


def joint_gaussian(weight, station_field, observed, alpha, sigma, r, states=None):
    """γ and p (step, field), and which readings passed screening. `states` is (field, state), of 0 and 1."""
    parts, H, data = linearise(weight, station_field, observed)
    states = np.eye(H.shape[2]) if states is None else states
    H, used, gamma, spread = H @ states, np.zeros(data.shape, bool), [], []
    for k, y in enumerate(np.maximum(observed, 1)):
        g, p = (states @ v for v in conditional(H, data, used, alpha, sigma, r, k))
        low, high = parts[k] @ np.exp(g - 2 * p), parts[k] @ np.exp(g + 2 * p)
        used[k] = ~np.isnan(data[k]) & (np.maximum(low, y * (1 - 2 * r)) <= np.minimum(high, y * (1 + 2 * r)))
        g, p = conditional(H, data, used, alpha, sigma, r, k)
        gamma.append(states @ g)
        spread.append(states @ p)
    return np.array(gamma), np.array(spread), used


def statsmodels_filter(H, data, alpha, sigma, r):
    """The model, ready for `.filter()`. Data are NaN where they are not to be used."""
    n, m = len(alpha), data.shape[1]
    model = KalmanFilter(m, n, tolerance=0)
    model.bind(np.ascontiguousarray(data))
    model["design"] = np.asfortranarray(H.transpose(1, 2, 0))
    model["obs_cov"] = r**2 * np.eye(m)
    model["transition"] = np.diag(alpha)
    model["selection"] = np.eye(n)
    model["state_cov"] = np.diag((1 - alpha**2) * sigma**2)
    model.initialize_known(np.zeros(n), sigma**2 * np.eye(n))
    return model


def moments(filtered):
    return filtered.filtered_state.T, np.sqrt(np.diagonal(filtered.filtered_state_cov))


def summed_maps(field, weight, gamma, spread, dtype=np.float64):
    """Mean concentration, u_abs and u_rel over every cell and every step that has weather."""
    known = ~np.isnan(weight).any(axis=(1, 2))
    mu, g, p = weight.reshape(len(weight), -1)[known], gamma[known], spread[known]
    width = (mu * (np.exp(g + p) - np.exp(g - p))).T.astype(dtype)
    expected = (mu * np.exp(g + p**2 / 2)).T.astype(dtype)
    field = field.reshape(len(field), -1).astype(dtype)
    u_rel = [((m @ width) / (m @ expected)).mean(axis=1) for m in np.array_split(field, len(field) // 256 + 1)]
    return field @ expected.mean(axis=1), field @ width.mean(axis=1), np.concatenate(u_rel)
