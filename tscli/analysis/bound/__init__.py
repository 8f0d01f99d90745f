"""A proven lower bound on the blocking of any policy, from an LP over the requests' lifetimes."""
