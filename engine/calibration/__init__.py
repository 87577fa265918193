"""Fitting the parameters of method `calibrated` to a case."""
