"""Requests from orders in the JSON of `ietf-network-slice-service` (RFC 9543's slices)."""
