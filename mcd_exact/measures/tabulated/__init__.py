"""Estimates for a weight on a line that is in no family: a quadrature that is fitted to it.

The line is cut into `rays`, each of which starts at an end, a kink or a peak. Along a ray, the
variable is u = log(distance). A power at an end and a heavy tail then both decay like exponentials
in u, whose rates say which moments exist (`tails`). Panels in u are halved until the integrand is
smooth on each (`panels`), and `rule` puts Gauss's nodes on them. `samplers` evaluates the weight.

Nothing here is proved, and every threshold is a heuristic. Engines estimate the error by comparing
the rules of successive efforts.
"""
