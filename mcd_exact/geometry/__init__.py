"""Where points and measures lie, and where a mollifier meets a support.

`varieties` has the spaces that measures live on, and `points` reads users' points on them. `shapes`
and `supports` decide exactly what contains or meets what, with the numbers of `surd`. `slicing`
integrates over a common part that has no closed form.
"""
