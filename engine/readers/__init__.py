"""Readers of files as their publishers made them."""
