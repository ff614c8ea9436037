"""What the lessons share: sliders with a stored picture, and the exercises' checks.

The checks give the answers away.
"""

import math

import ipywidgets
import sympy
from IPython.display import display
from matplotlib import pyplot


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
}


def check(exercise, answer):
    if answer is None:
        print("Not answered yet.")
        return
    try:
        right = _CHECKS[exercise](answer)
    except (TypeError, ValueError, AttributeError):
        print("That is not the kind of answer that the exercise asks for.")
        return
    print("Right." if right else "Not yet.")
