"""LaTeX as inline SVG, by Matplotlib's mathtext: no script, no font and no network are needed."""

from markupsafe import Markup
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextToPath

_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
_LONGEST = 900  # characters; a longer formula is unreadable as one line


def _outline(path: Path) -> str:
    return "".join(
        "Z" if code == Path.CLOSEPOLY else _COMMANDS[code] + " ".join(f"{x:.1f}" for x in points)
        for points, code in path.iter_segments(simplify=False)
    )


class Typesetter:
    """The formulas of one page, which share their glyphs."""

    def __init__(self) -> None:
        self.engine, self.font = TextToPath(), FontProperties(math_fontfamily="cm", size=100)
        self.glyphs: dict[str, tuple[int, str]] = {}

    def formula(self, latex: str, plain: str) -> Markup:
        """The formula, or the text `plain` if it cannot be typeset."""
        source = (
            "$"
            + latex.replace(r"\limits", "").replace(
                r"\frac", r"\dfrac", 1 * latex.startswith(r"\frac")
            )
            + "$"
        )
        try:
            if len(latex) > _LONGEST or "$" in latex:
                raise ValueError
            width, height, depth = self.engine.get_text_width_height_descent(
                source, self.font, True
            )
            placed, shapes, rules = self.engine.get_glyphs_mathtext(self.font, source)
        except (ValueError, RecursionError):
            return Markup("<code>{}</code>").format(plain)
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
        box = f"-8 {depth - height - 10:.0f} {width + 16:.0f} {height + 20:.0f}"
        return Markup(
            '<svg class="math" role="img" aria-label="{}" viewBox="{}" style="width:{:.2f}em"><g '
            'transform="scale(1 -1)">{}</g></svg>'
        ).format(plain, box, (width + 16) / 85, Markup(body))

    def definitions(self) -> Markup:
        paths = "".join(
            f'<path id="g{number}" d="{outline}"/>' for number, outline in self.glyphs.values()
        )
        return Markup(f'<svg width="0" height="0" aria-hidden="true"><defs>{paths}</defs></svg>')
