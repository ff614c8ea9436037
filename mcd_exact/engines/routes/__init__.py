"""The arb engine's ways to enclose l^T M^-1 l, a file for each.

To add one, subclass `base.Route`, write its `cost` with the unit costs of `costs`, and
enter it in `choice.ROUTES`.
"""
