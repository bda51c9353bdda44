"""SEAPODYM: tuna as densities on a grid, moved by currents, diffusion and habitat."""
