"""Method `calibrated` as one Gaussian over all places and steps, without any state or recursion."""

import numpy as np


class Joint:
    """Rows are (step, x, y, shares...). A reading's row is linearised at the mean of γ given earlier readings."""

    def __init__(self, case, p):
        self.case, self.p = case, p
        self.rows, self.data, self.noise = np.empty((0, 3 + len(case.source))), np.empty(0), np.empty(0)
        self.forecasts, self.log_likelihood = [], 0.0
        for k in range(len(case.time)):
            self.forecasts.append(self.gamma(k, k - 1))
            for i in np.flatnonzero(~np.isnan(case.observed[k] + case.weight[k].sum())):
                row, offset = self.row(
                    k, (case.station_x[i], case.station_y[i]), case.station_field[i], self.forecasts[k]
                )
                self.report(row, offset, np.log(max(case.observed[k, i], 1)) - offset)

    def report(self, row, offset, datum):
        expected = offset + self.given(row, row[0] - 1)[0]
        noise = self.p.r**2 + (self.p.r_low / np.exp(expected)) ** 2
        self.rows, self.data, self.noise = (
            np.vstack([self.rows, row]),
            np.r_[self.data, datum],
            np.r_[self.noise, noise],
        )

    def add_silent(self, xy, field):
        """A virtual station: its data are NaN, and count for the variance only."""
        for k in np.flatnonzero(~np.isnan(self.case.weight[:, 0, 0])):
            self.report(*self.row(k, xy, field, self.forecasts[k]), np.nan)

    def row(self, k, xy, field, anchor):
        parts = (self.case.weight[k] * field).sum(axis=1) * np.exp(anchor)
        shares = parts / parts.sum()
        return np.r_[k, xy, shares], np.log(parts.sum()) - shares @ anchor

    def covariance(self, a, b):
        p, lag = self.p, abs(a[:, :1] - b[:, 0])
        near = np.exp(-np.hypot(a[:, 1:2] - b[:, 1], a[:, 2:3] - b[:, 2]) / p.length)
        local = (p.sigma_local**2 * np.exp(-lag / p.tau_local) + p.bias_local**2) * near
        common = p.sigma_common**2 * np.exp(-lag / p.tau_common) + p.bias_common**2
        return p.sigma**2 * np.exp(-lag / p.tau) * (a[:, 3:] @ b[:, 3:].T) + common + local

    def among(self, which):
        return self.covariance(self.rows[which], self.rows[which]) + np.diag(self.noise[which])

    def gamma(self, k, until):
        which = (self.rows[:, 0] <= until) & ~np.isnan(self.data)
        cross = self.p.sigma**2 * np.exp(-abs(self.rows[which, :1] - k) / self.p.tau) * self.rows[which, 3:]
        return cross.T @ np.linalg.solve(self.among(which), self.data[which])

    def given(self, row, until):
        """Mean and variance of a row, given the readings up to step `until`."""
        cross, reporting = self.covariance(row[None], self.rows)[0], self.rows[:, 0] <= until
        read = reporting & ~np.isnan(self.data)
        explained = cross[reporting] @ np.linalg.solve(self.among(reporting), cross[reporting])
        return cross[read] @ np.linalg.solve(self.among(read), self.data[read]), self.covariance(row[None], row[None])[
            0, 0
        ] - explained

    def at(self, k, xy, field, until, smoothed):
        """ĉ and s at a place."""
        row, offset = self.row(k, xy, field, self.forecasts[k] if smoothed else self.gamma(k, until))
        mean, variance = self.given(row, until)
        return np.exp(offset + mean), np.sqrt(variance)
