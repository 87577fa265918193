"""From corrections and their spread to maps of concentration and uncertainty."""
