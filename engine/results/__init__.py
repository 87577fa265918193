"""The result of a run, and the tables made from one or several."""
