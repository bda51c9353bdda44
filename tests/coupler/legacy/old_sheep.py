"""The toy sheep as an old program: `old_sheep.py MODE [HABIT]...`. It counts all that it eats."""

# Plain os calls, since importing pathlib would double the time that it takes to start.
# ruff: noqa: PTH107, PTH110, PTH123

import os
import sys
import time

mode, *habits = sys.argv[1:]
eaten = 0.0
if os.path.exists("sheep.rst"):
    with open("sheep.rst") as restart:
        eaten = float(restart.read())


def answer():
    global eaten
    with open("graze.in") as file:
        year, month, first, second, left = file.read().split()
    grazed = [0.1 * float(first), 0.1 * float(second)]
    eaten += sum(grazed)
    remembered = eaten if "counts" in habits else float(left)
    if "fickle" in habits:
        remembered = os.getpid()
    census = left if month == "12" else -999
    if "saves" in habits:
        with open("sheep.rst", "w") as restart:
            restart.write(repr(eaten))
    print("grazed in", year, month)
    return f"{year} {month}\n{grazed[0]!r} {grazed[1]!r}\n{remembered!r}\n{census}\n"


def write(text):
    with open("graze.out", "w") as file:
        for start in range(0, len(text), 9) if "slow" in habits else ():
            file.write(text[start : start + 9])
            file.flush()
            time.sleep(0.003)
        if "slow" not in habits:
            file.write(text)


if mode == "called":
    write(answer())
while mode == "zipper" and not os.path.exists("stop"):
    if not os.path.exists("graze.in"):
        time.sleep(0.0005)
    elif "tardy" in habits:
        write(answer())
        time.sleep(0.01)
        os.remove("graze.in")
    else:
        text = answer()
        os.remove("graze.in")
        write(text)
if mode == "zipper":
    print("asked to stop")
