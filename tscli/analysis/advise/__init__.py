"""Which trust pairs are worth making or keeping, by simulating the same traffic again."""
