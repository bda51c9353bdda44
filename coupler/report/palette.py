"""The colours of Okabe and Ito, which readers with any colour vision can tell apart."""

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
VERMILION = "#D55E00"
SKY = "#56B4E9"
YELLOW = "#F0E442"

INK = "#22282E"
GREY = "#7A848D"
PALE = "#D5DADF"

COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
"""For series in turn. Yellow is left out, since a thin line of it is lost on white."""

_DASHES = ("-", "--", "-.", ":")


def run_style(index: int) -> tuple[str, str]:
    """The colour and dashes of one of several runs. The first, the baseline, is solid black."""
    if index == 0:
        return INK, "-"
    lap, place = divmod(index - 1, len(COLOURS))
    return COLOURS[place], _DASHES[(place + 2 * lap + lap // 2 + 1) % len(_DASHES)]
