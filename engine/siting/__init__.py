"""Where a new station helps most."""
