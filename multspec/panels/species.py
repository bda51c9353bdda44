"""One colour and one name for each species, in every plot."""

from collections.abc import Iterable, Sized

from matplotlib.artist import Artist
from matplotlib.patches import Patch

from coupler import InputError
from coupler.report import FinishedRun, palette

FISH = ("capelin", "herring", "cod")

_COLOURS = {
    "capelin": palette.ORANGE,
    "herring": palette.GREEN,
    "cod": palette.BLUE,
    "whale": palette.PURPLE,
    "seal": palette.VERMILION,
    "fishery": "#3D464E",
    "unreported": palette.GREY,
    "spawning": palette.YELLOW,
    "outside": "#A9B2BA",
    "other": palette.PALE,
}
_NAMES = {
    "whale": "Minke whales",
    "seal": "Harp seals",
    "unreported": "Unreported catch",
    "outside": "Outside areas 1-7",
}


def colour(species: str) -> str:
    """The colour of a species or another cause of death. A user's own predator is sky blue."""
    return _COLOURS.get(species, palette.SKY)


def name(species: str) -> str:
    """What a species or a cause of death is called in a plot."""
    return _NAMES.get(species, species.capitalize())


def swatches(species: Iterable[str], other: str = "Other") -> list[tuple[str, Artist]]:
    """Legend entries for filled shapes."""
    return [
        (other if each == "other" else name(each), Patch(color=colour(each)))
        for each in dict.fromkeys(species)
    ]


def require(run: FinishedRun, found: Sized, what: str) -> None:
    """Refuse to draw an empty figure."""
    if not len(found):
        raise InputError(f"{run.folder}: this run has no {what} to plot.")
