"""The words on a picture are the user's, where the user has given any."""

from matplotlib.figure import Figure

from mcd_exact import Box, Kernel, Samples, plot


def test_a_label_names_the_colour_bar_of_a_map():
    figure = Figure()
    plot(Kernel(Box([[0, 1], [0, 1]]), 2), figure.subplots(), resolution=4, label="mine")
    assert figure.axes[-1].get_ylabel() == "mine"


def test_samples_on_a_curve_keep_the_names_of_their_columns(tmp_path):
    file = tmp_path / "parabola.csv"
    file.write_text("time,height\n" + "".join(f"{t},{t * t}\n" for t in range(0, 16, 2)))
    ax = plot(Kernel(Samples(file=file, ideal=["x2 - x1^2"]), 2), Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time", "height")
