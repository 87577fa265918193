"""Pages that need neither Dash nor a server once they are made: the embed and the report."""
