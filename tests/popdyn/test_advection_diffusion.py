"""The exact solutions of dP/dt = div(D grad P - (u + χ grad H) P)."""

import numpy as np
import pytest

from popdyn.advection_diffusion import Cells, move


def square(count, half_width):
    size = 2 * half_width / count
    y, x = np.meshgrid(*[(np.arange(count) + 0.5) * size - half_width] * 2, indexing="ij")
    return Cells(np.full(x.shape, size), np.full(x.shape, size), np.ones(x.shape)), x, y, size


@pytest.mark.parametrize("diffusivity", [0, 1e5])
@pytest.mark.parametrize("seed", range(3))
def test_numbers_are_kept_and_positive_with_any_currents_and_coast(seed, diffusivity):
    random, shape = np.random.default_rng(seed), (9, 14)
    sea = 1.0 * (random.random(shape) > 0.3)
    cells = Cells.on_earth(np.linspace(70, -10, 9), np.arange(14.0) ** 1.2, sea)
    before = random.random((2, *shape)) ** 9 * sea
    currents, attraction = 3 * random.normal(size=(2, *shape)), random.random((2, *shape))
    after = move(before, cells, currents, diffusivity * random.random(shape), attraction, 3e7, 4)
    assert after.sum(axis=(1, 2)) == pytest.approx(before.sum(axis=(1, 2)), rel=1e-12)
    assert after.min() >= 0 and not after[:, sea == 0].any()


@pytest.mark.parametrize("count", [8, 16, 32])
def test_the_steady_state_follows_the_habitat(count):
    cells, x, y, size = square(count, 1)
    cells.sea[np.hypot(x - 0.3, y) < 0.3] = 0
    habitat, taxis, diffusivity = np.sin(3 * x) * np.cos(2 * y), 0.4, np.array(0.2)
    steady = move(cells.sea, cells, (0 * x, 0 * x), diffusivity, taxis * habitat / size, 300, 600)
    exact = cells.sea * np.exp(taxis * habitat / diffusivity)
    assert steady / steady.sum() == pytest.approx(exact / exact.sum(), rel=1e-9)


def patch_errors(count):
    """Of the centre and variance along x and y, for χ k = 0.5, D = 0.2 and t = 1."""
    cells, x, y, size = square(count, 5)
    patch = np.exp(-((x - 1.5) ** 2 + (y + 1) ** 2) / (2 * 0.25))
    attraction = -0.5 * (x**2 + y**2) / 2 / size
    share = move(
        patch / patch.sum(), cells, (0 * x, 0 * x), np.array(0.2), attraction, 1, count**2 // 25
    )
    centres = np.array([(share * axis).sum() for axis in (x, y)])
    variances = np.array([(share * axis**2).sum() for axis in (x, y)]) - centres**2
    exact_variance = 0.25 * np.exp(-1) + 0.2 / 0.5 * (1 - np.exp(-1))
    exact_centres = np.array([1.5, -1]) * np.exp(-0.5)
    return np.abs([*(centres / exact_centres - 1), *(variances / exact_variance - 1)])


def test_a_patch_closes_in_and_the_error_falls_with_the_square_of_the_cell():
    coarse, middle, fine = map(patch_errors, (25, 50, 100))
    assert (coarse > 3 * middle).all() and (middle > 3 * fine).all()
    assert fine.max() < 0.01


@pytest.mark.parametrize("northward_rows", [1, -1])
def test_a_current_carries_a_patch_its_distance_on_the_globe(northward_rows):
    latitude, longitude = np.arange(50, 70.1, 0.5)[::northward_rows], np.arange(0, 40.1)
    cells = Cells.on_earth(latitude, longitude, np.ones((41, 41)))
    patch, still, degree = np.zeros((41, 41)), np.zeros((41, 41)), 111_195
    patch[20, 20] = 1
    east = move(patch, cells, (still + 0.1, still), still, still, degree / 0.1, 20)
    north = move(patch, cells, (still, still + 0.1), still, still, degree / 0.1, 20)
    assert east.sum(axis=0) @ longitude == pytest.approx(22, abs=1e-3)
    assert north.sum(axis=1) @ latitude == pytest.approx(61, abs=0.01)
