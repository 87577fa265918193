"""From a case and a scenario to corrections and their spread at every step."""
