"""Any component as a zipper program with the default files: `file_server.py RUN_FILE NAME`.

It shares no code with the coupler's reading and writing of those files.
"""

import sys
import time
from itertools import count
from pathlib import Path

import numpy as np

from coupler import load_run

run, name = load_run(sys.argv[1]), sys.argv[2]
declared = run.components[name].interface
model = run.components[name].start(run.context(name))

for date in map(run.settings.calendar.date, count()):
    for phase in declared.phases:
        question = Path(f"{phase.name}.in")
        while not question.exists():
            time.sleep(0.002)
        year, month, *words = question.read_text().split()
        question.unlink()
        numbers, inputs = np.array(words, dtype=float), {}
        for key, taken in phase.takes.items():
            values, numbers = np.split(numbers, [np.prod(declared.shape(taken), dtype=int)])
            inputs[key] = values.reshape(declared.shape(taken)).copy()
        outputs = model.act(phase.name, date, inputs)
        with Path(f"{phase.name}.out").open("w") as answer:
            print(year, month, file=answer)
            for key, given in phase.gives.items():
                values = outputs.get(key, np.full(declared.shape(given), -999.0))
                print(*np.ravel(values).tolist(), file=answer)
