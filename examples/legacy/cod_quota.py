"""An interactive program in the old style, which sets next year's cod quota.

The quota is this year's catch, changed as the survey index of ages 3 and up has changed, but by no
more than a limit. The rule is illustrative. The last index is kept in the file `index.dat`.
"""

from pathlib import Path

NO_ADVICE = -999

source = Path(input("Name of the data file? "))
target = Path(input("Name of the result file? "))
limit = float(input("Largest change, per cent? ")) / 100

heading, year, *rows = source.read_text().splitlines()
catch = sum(float(row[3:13]) for row in rows)
index = sum(float(row[13:25]) for row in rows if int(row[:3]) >= 3)

memory = Path("index.dat")
last_index = float(memory.read_text()) if memory.exists() else 0.0
memory.write_text(repr(index))

quota = catch * min(max(index / last_index, 1 - limit), 1 + limit) if last_index else NO_ADVICE
target.write_text(f"COD QUOTA, TONNES\n{int(year):4d}{quota:14.6E}\n".replace("E+", "D+"))
print(f"\nAdvice given in {year}: {quota:.0f} t")
