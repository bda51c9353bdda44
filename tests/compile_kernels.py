"""Fill numba's cache before the tests start, so that not every worker compiles every kernel."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import coupler
from mammals.rmp.catch_limit import posterior
from mammals.rmp.records import Survey


def fish():
    coupler.simulate("reference", {"years": 1, "vpa.enabled": False})


def assessments():
    import numpy as np
    import xarray

    import vpa

    level = np.tile(1000 * np.exp(-0.5 * np.arange(6)), (12, 1))
    stock = xarray.Dataset(
        {
            "catch_number": (("year", "age"), 0.25 * level),
            "index": (("fleet", "year", "age"), level[None]),
            "natural_mortality": 0.2,
            **dict.fromkeys(("catch_weight", "stock_weight", "maturity"), 1.0),
            **dict.fromkeys(("f_before_spawning", "m_before_spawning"), 0.0),
        },
        {"year": range(2000, 2012), "age": range(1, 7)},
    )
    for method in ("laurec-shepherd", "xsa"):
        vpa.reference_points(vpa.assess(stock, method=method))


def schools():
    coupler.simulate(Path(__file__).parents[1] / "examples/ecomodels/osmose/bay.toml", {"years": 1})


def catch_limit():
    posterior({2019: 100}, [Survey(2019, 10_000, 0.2)], year=2020)


def gadget():
    from ecomodels.gadget.api import GadgetModel

    GadgetModel("examples/ecomodels/gadget").run()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(job) for job in (assessments, fish, gadget, catch_limit, schools)]:
            job.result()
