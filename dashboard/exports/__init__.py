"""A scenario as a file: a picture, a GIS layer, a table or a report."""
