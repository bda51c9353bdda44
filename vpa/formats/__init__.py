"""The files of working groups: the Lowestoft suite (Darby and Flatman 1994), and SAM's folders."""
