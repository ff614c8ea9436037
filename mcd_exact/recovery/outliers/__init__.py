"""Outliers: the classical kernel as a score of how unusual a row is, and its rank as a p-value.

`scorer` has the rule. It stands on `relations`, which finds the columns that add nothing, and on
`design`, which gives the kernel of rows whose moment matrix may be singular.
"""
