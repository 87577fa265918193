"""The bundled reconstruction of the 2006 study, with simulated weather and measurements."""
