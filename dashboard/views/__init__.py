"""The parts of the page: each is a function from a state or a result to components."""
