"""A seeded search for wrong certified values. `make search` runs it at length.

`problems` draws the cases from the parts in `measures` and `smoothing`, `reference` finds the true
values, `forcing` asks each route, and `checks` compares the two.
"""
