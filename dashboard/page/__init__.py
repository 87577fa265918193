"""How the page behaves: its state, the actions that change it, and the callbacks that draw it."""
