"""Okabe and Ito's colours, which stay apart under each kind of colour blindness."""

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"

CYCLE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)  # for one curve after another
