"""Trajectories that were written beforehand, and the component that follows one."""
