"""Order sets: seeded generators, and the properties that make one hard. Loads no numba."""
