"""Choosing the estimator, the degree and the mollifier: from samples, or from moments alone.

Every choice here is a heuristic, made in float64. The formula that it ends in is then computed and
certified like any other.
"""
