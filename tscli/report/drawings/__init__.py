"""Pictures of a network, its trust and its slices."""
