"""How far apart can sensors along this road be? (Wall, Willsky and Sandell)"""
