"""Heuristics for recovering a density: what to choose, from the moments alone."""
