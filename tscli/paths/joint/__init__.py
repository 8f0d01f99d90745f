"""The joint search: all services of a slice at once, under all five rules.

A Lagrangian bound guides it. A quick label search first finds some valid embedding, which is the
answer if time runs out. If it finds none, a count of hosts and links may prove that there is none.
A full label search then proves the optimum. Where that needs too many labels, the search drops the
hosts that the bound rules out, and branches on an operator or a host.
"""
