"""ADAPTIVE, our own method, which runs up to four others in turn.

Each of them is a generator of `Step`s: `dual_descent`, `stages`, and the quick and the careful steps of `newton`.
`schedule` decides which runs when, by the estimates in `costs`, and `incumbent` keeps the best point that any has
found.
"""
