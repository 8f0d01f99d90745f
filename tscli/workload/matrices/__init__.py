"""Traffic matrices: the layouts that files have, and the requests that a series becomes."""
