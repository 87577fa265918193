"""The scenario: what a user chose, as an object, a link and a file."""
