"""What the lessons share: sliders with a stored picture, and the exercises' checks and hints."""

import warnings

import ipywidgets
from answers import WrongKindError
from IPython.display import display
from matplotlib import pyplot

from mcd_exact import InputError, McdError, McdWarning


def explore(draw, **sliders):
    """Show `draw(ax, **values)`, and draw it again whenever a slider moves."""

    def figure():
        drawing, ax = pyplot.subplots(figsize=(6.4, 3.2), layout="constrained")
        draw(ax, **{name: slider.value for name, slider in sliders.items()})
        pyplot.close(drawing)
        return drawing

    picture = display(figure(), display_id=True)
    for name, slider in sliders.items():
        slider.description, slider.continuous_update = name, False
        slider.observe(lambda _: picture.update(figure()), "value")
    bundle = ipywidgets.VBox(list(sliders.values()))._repr_mimebundle_()
    bundle["text/plain"] = f"Run the notebook to change {' and '.join(sliders)} with sliders."
    display(bundle, raw=True)


def _exercise(name):
    from exercises import EXERCISES  # it loads most of the package, so a lesson starts without it

    if str(name) not in EXERCISES:
        raise InputError(f"there is no exercise {name!r}: choose from {', '.join(EXERCISES)}")
    return EXERCISES[str(name)]


def hint(name):
    """Print the hint for an exercise, such as "3.2"."""
    print(f"Hint: {_exercise(name).hint}")


def check(name, answer):
    """Compute with the answer to an exercise, and print what came out and whether it is right.

    A number or a formula may be Python's, NumPy's or SymPy's, a `Value`, or text such as "1/2".
    """
    if answer is None:
        print("Not answered yet.")
        return
    judge = _exercise(name).judge
    try:
        with warnings.catch_warnings(action="ignore", category=McdWarning):
            is_right, finding = judge(answer)
    except WrongKindError as error:
        is_right, finding = False, str(error)
    except (McdError, OverflowError) as error:
        is_right, finding = False, f"That answer cannot be tried: {error}."
    if is_right:
        print(f"{finding}\nRight.")
    else:
        print(f"Not yet. {finding}")
        hint(name)
