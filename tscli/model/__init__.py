"""The network, requests, trust, load and prices: no I/O and no solver."""
