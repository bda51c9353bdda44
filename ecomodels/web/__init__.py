"""The bioenergetic food web of Yodzis, for any species."""
