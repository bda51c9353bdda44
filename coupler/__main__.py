"""`python -m coupler` is the `coupler` program."""

from coupler.commands import main

if __name__ == "__main__":
    main()
