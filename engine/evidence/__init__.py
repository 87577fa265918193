"""How far the results can be trusted: held-out scores and the thesis's diagnostics."""
