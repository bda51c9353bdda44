"""The defaults of the Barents Sea: its areas and its three fish, as in the 1997 paper."""
