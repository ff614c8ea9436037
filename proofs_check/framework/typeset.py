"""LaTeX as inline SVG, by Matplotlib's mathtext: no script, no font and no network are needed."""

from markupsafe import Markup
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextToPath

from proofs_check.framework.wording import visible

_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
_LONGEST = 900  # characters; a longer formula is unreadable as one line
_FONT_SIZE = 100  # so that whole numbers are fine enough as coordinates
_UNITS_PER_EM = 85  # of the page's text, which makes the letters of both alike in size
_MARGIN_X, _MARGIN_Y = 8, 10  # around a formula, for strokes that overhang


def _outline(path: Path) -> str:
    return "".join(
        "Z" if code == Path.CLOSEPOLY else _COMMANDS[code] + " ".join(f"{x:.1f}" for x in points)
        for points, code in path.iter_segments(simplify=False)
    )


class Typesetter:
    """The formulas of one page, which share their glyphs."""

    def __init__(self) -> None:
        self.engine = TextToPath()
        self.font = FontProperties(math_fontfamily="cm", size=_FONT_SIZE)
        self.glyphs: dict[str, tuple[int, str]] = {}

    def formula(self, latex: str, plain: str) -> Markup:
        """The formula, or the text `plain` if it cannot be typeset."""
        plain = visible(plain)
        as_text = Markup("<code>{}</code>").format(plain)
        if len(latex) > _LONGEST or "$" in latex or not latex.isprintable():
            return as_text
        latex = latex.replace(r"\limits", "")
        if latex.startswith(r"\frac"):
            latex = latex.replace(r"\frac", r"\dfrac", 1)
        source = f"${latex}$"
        try:
            width, height, depth = self.engine.get_text_width_height_descent(
                source, self.font, True
            )
            placed, shapes, rules = self.engine.get_glyphs_mathtext(self.font, source)
        except (ValueError, RecursionError):
            return as_text
        for name, shape in shapes.items():
            if name not in self.glyphs:
                self.glyphs[name] = (
                    len(self.glyphs),
                    _outline(Path(*shape)) if len(shape[0]) else "",
                )
        body = "".join(
            f'<use href="#g{self.glyphs[name][0]}" transform="translate({x:.0f} '
            f'{y:.0f})scale({scale:.3g})"/>'
            for name, x, y, scale in placed
        ) + "".join(f'<path d="{_outline(Path(*rule))}"/>' for rule in rules)
        width += 2 * _MARGIN_X
        top = depth - height - _MARGIN_Y
        box = f"{-_MARGIN_X} {top:.0f} {width:.0f} {height + 2 * _MARGIN_Y:.0f}"
        return Markup(
            '<svg class="math" role="img" aria-label="{}" viewBox="{}" style="width:{:.2f}em"><g '
            'transform="scale(1 -1)">{}</g></svg>'
        ).format(plain, box, width / _UNITS_PER_EM, Markup(body))

    def definitions(self) -> Markup:
        """The glyphs, to which all the formulas refer."""
        paths = "".join(
            f'<path id="g{number}" d="{outline}"/>' for number, outline in self.glyphs.values()
        )
        return Markup(f'<svg width="0" height="0" aria-hidden="true"><defs>{paths}</defs></svg>')
