"""The fish and mammals of a run, each with one colour and one name in every plot."""

from collections.abc import Iterable, Sized
from itertools import cycle

from matplotlib.artist import Artist
from matplotlib.patches import Patch

from coupler import InputError, Results
from coupler.report import FinishedRun, palette
from multspec.panels.chart import POSITIONS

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
# After Okabe and Ito's colours come four of Paul Tol's muted ones.
_FOR_FISH = (palette.BLUE, palette.ORANGE, palette.GREEN, palette.SKY, "#999933", "#332288")
_FOR_MAMMALS = (palette.VERMILION, palette.PURPLE, "#882255", "#44AA99")
_NAMES = {"unreported": "Unreported catch", "outside": "Outside the areas"}
_BARENTS_NAMES = {"whale": "Minke whales", "seal": "Harp seals"}


class Species:
    """Who is in a run's results, and where.

    Attributes:
        predators: The fish that eat fish, and then the mammals.
        areas: The label of each area.
        in_barents_sea: Whether those are the seven of the 1997 paper.
    """

    def __init__(self, results: Results) -> None:
        def having(ending: str) -> list[str]:
            return [name.removesuffix(ending) for name in results.values if name.endswith(ending)]

        def labels(dimension: str) -> list[str]:
            axis = results.dimensions.get(dimension)
            return [] if axis is None else [str(label) for label in axis.labels]

        self.fish = list(dict.fromkeys([*labels("prey"), *having("_stock_biomass")]))
        eaters = dict.fromkeys([*having("_presence"), *having("_consumption"), *having("_demand")])
        self.mammals = [each for each in eaters if each not in self.fish]
        self.predators = [*(fish for fish in self.fish if fish in eaters), *self.mammals]
        barents_areas = [str(number + 1) for number in range(len(POSITIONS))]
        self.areas = labels("area") or barents_areas
        self.in_barents_sea = self.areas == barents_areas
        self._names = {each: f"{each}s" for each in self.mammals} | _NAMES
        self._names |= _BARENTS_NAMES if self.in_barents_sea else {}
        self._colours = dict(_COLOURS)
        for group, choice in ((self.fish, _FOR_FISH), (self.mammals, _FOR_MAMMALS)):
            free = [colour for colour in choice if colour not in map(_COLOURS.get, group)]
            self._colours |= zip((each for each in group if each not in _COLOURS), cycle(free))

    def colour(self, species: str) -> str:
        """The colour of a species, or of another cause of death."""
        return self._colours.get(species, palette.GREY)

    def name(self, species: str) -> str:
        """What a species or a cause of death is called in a plot."""
        return self._names.get(species, species).replace("_", " ").capitalize()

    def swatches(self, shown: Iterable[str], other: str = "Other") -> list[tuple[str, Artist]]:
        """Legend entries for filled shapes."""
        return [
            (other if each == "other" else self.name(each), Patch(color=self.colour(each)))
            for each in dict.fromkeys(shown)
        ]


def require(run: FinishedRun, found: Sized, what: str) -> None:
    """Refuse to draw an empty figure."""
    if not len(found):
        raise InputError(f"{run.folder}: this run has no {what} to plot.")


def plots_across(count: int) -> int:
    """Three plots to a row, or four if that fills the rows and three does not."""
    return 4 if count % 3 and not count % 4 else 3
