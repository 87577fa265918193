"""The Dash app and the command line. The public names are in docs/python.md."""
