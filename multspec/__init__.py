"""MULTSPEC: capelin, cod and the herring in the seven areas of the Barents Sea."""
