"""From a result to coloured map images and their legends; nothing here knows of Dash."""
