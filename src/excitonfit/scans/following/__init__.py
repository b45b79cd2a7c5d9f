"""Which line is which state: named in one step, and handed on from neighbour to neighbour."""
