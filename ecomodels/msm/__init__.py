"""MSM, the statistical multispecies assessment, in the form of CEATTLE; and MSFOR."""
