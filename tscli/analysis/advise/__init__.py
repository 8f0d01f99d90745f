"""Which changes of trust are worth making, by simulating the same traffic again."""
