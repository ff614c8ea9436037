"""What the lessons share: sliders with a stored picture, and the exercises' checks.

A check returns whether the answer is right, or else a hint. Some give the answers away.
"""

import math

import ipywidgets
import sympy
from IPython.display import display
from matplotlib import pyplot

from mcd_exact import Kernel, McdError, Samples, example, extrema, support


def explore(draw, **sliders):
    """Show `draw(ax, **values)`, and draw it again whenever a slider moves."""

    def figure():
        own, ax = pyplot.subplots(figsize=(6.4, 3.2), layout="constrained")
        draw(ax, **{name: slider.value for name, slider in sliders.items()})
        pyplot.close(own)
        return own

    picture = display(figure(), display_id=True)
    for name, slider in sliders.items():
        slider.description, slider.continuous_update = name, False
        slider.observe(lambda _: picture.update(figure()), "value")
    bundle = ipywidgets.VBox(list(sliders.values()))._repr_mimebundle_()
    bundle["text/plain"] = f"Run the notebook to change {' and '.join(sliders)} with sliders."
    display(bundle, raw=True)


def _same(expected):
    def test(answer):
        own = sympy.sympify(getattr(answer, "exact", answer), strict=True)
        plain = own.subs({symbol: sympy.Symbol(symbol.name) for symbol in own.free_symbols})
        return sympy.simplify(plain - expected) == 0

    return test


def _near(expected, tolerance):
    return lambda answer: math.isclose(float(answer), expected, rel_tol=tolerance)


def _separates_the_intervals(level):
    found = support(Kernel(example("two-intervals").measure, 6, digits=6), level)
    for low, high in ((-2, -1), (1, 2)):
        if not any(first <= low and high <= last for first, last in found.inner):
            return f"The set misses part of [{low}, {high}]. Where on it is the kernel greatest?"
    if found.contains(0):
        return "The set bridges the gap. Try a lower level."
    return found.components == 2


def _is_first_to_leave_the_notch(degree):
    def holds_the_point(degree):
        return support(example("l-shape").kernel(degree), min_density=1).contains(("1.2", "1.2"))

    if degree > 20:
        return "It happens at a much lower degree."
    if holds_the_point(degree):
        return f"At degree {degree} the point is still in the set, which only shrinks."
    if not holds_the_point(degree - 1):
        return f"The point is out at degree {degree}, but it had left before."
    return True


def _is_optimal_for_a_cubic(a):
    if not 0 < float(a) < 1:
        return "The inner points must lie between 0 and the ends."
    _, greatest = extrema(Kernel(Samples([-1, -float(a), float(a), 1]), 3), [-1, 1])
    if greatest.value < 4.001:
        return True
    where = abs(float(greatest.point[0]))
    return f"The kernel reaches {greatest.value:.4f} at {where:.3f}. Move the point that way."


_d, _k = sympy.symbols("d k")
_CHECKS = {
    "1.1": _same((_d + 1) ** 2),
    "1.2": _near(3, 1e-9),
    "1.3": _near(2, 1e-9),
    "2.1": _near(5, 1e-9),
    "2.2": _near(0.5, 0.05),
    "2.3": lambda answer: 0.2 <= float(answer) <= 0.4,
    "3.1": _same(_k / 2),
    "3.2": lambda answer: int(answer) > 100,
    "4.1": _near(0.14, 0.05),
    "4.2": lambda answer: answer == 4,
    "5.1": lambda answer: answer.verdict == "certified",
    "5.2": lambda answer: answer.verdict == "refuted",
    "6.1": lambda answer: answer == 8,
    "6.2": _same(_k**2 / (_k + 1) ** 2),
    "7.1": _separates_the_intervals,
    "7.2": _is_first_to_leave_the_notch,
    "7.3": _is_optimal_for_a_cubic,
}


def check(exercise, answer):
    if answer is None:
        print("Not answered yet.")
        return
    try:
        verdict = _CHECKS[exercise](answer)
    except McdError as error:
        print(f"That answer cannot be tried: {error}.")
        return
    except (TypeError, ValueError, AttributeError):
        print("That is not the kind of answer that the exercise asks for.")
        return
    if isinstance(verdict, str):
        print(f"Not yet. {verdict}")
    else:
        print("Right." if verdict else "Not yet.")
