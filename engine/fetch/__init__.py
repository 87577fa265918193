"""Downloads what a build needs from the Dutch public services (docs/fetching.md)."""
