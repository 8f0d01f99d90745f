"""A lower bound on the blocking of any policy.

The LP has a column for each embedding of each request. It admits as many requests as it can, each
at most once, within every resource's capacity at each arrival that is the last before a departure.
"""
