"""Pictures of a closed test: the graph at each step, the lattice and the rejection regions."""
