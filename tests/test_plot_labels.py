"""The words on a picture are the user's, where the user has given any."""

from matplotlib.figure import Figure

from mcd_exact import Box, Kernel, plot


def test_a_label_names_the_colour_bar_of_a_map():
    figure = Figure()
    plot(Kernel(Box([[0, 1], [0, 1]]), 2), figure.subplots(), resolution=4, label="mine")
    assert figure.axes[-1].get_ylabel() == "mine"
