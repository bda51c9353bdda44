"""Do what a page of the manual says, as a reader would, in an empty folder.

The code blocks are taken in order. One whose first line is `# name.ext` is saved under that name.
Other `sh` and `python` blocks are run, and the rest are only for reading. `reduced` has the rule
that makes long commands short.

This file runs as a server that is given a page and a folder on each line. It loads the libraries
and the kernels once and forks for each page and command, since loading costs more than most runs.
"""

import json
import multiprocessing
import os
import re
import shlex
import subprocess
import sys
import textwrap
from importlib.metadata import distribution
from pathlib import Path

SKIPPED = ("make ", "git ", "pip ")
REPLICATES, MOST_YEARS, EVALUATIONS = 2, 20, 12
PROGRAMS = distribution("multspec").entry_points.select(group="console_scripts")


def blocks(page):
    """The language and text of each code block."""
    fenced = re.findall(r"^( *)```(\w*)\n(.*?)^\1```$", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, textwrap.dedent(text)) for _, language, text in fenced]


def reduced(line):
    """A command with few replicates, years and evaluations, and with no pool of workers."""
    line = re.sub(r"--replicates \d+", f"--replicates {REPLICATES}", line)
    line = re.sub(r"--years (\d+)", lambda years: f"--years {min(int(years[1]), MOST_YEARS)}", line)
    line = re.sub(r" --workers \d+", "", line)
    for start, options in (
        ("coupler ensemble", "--in-process"),
        ("coupler fit", f"--workers 1 --set fit.max_evaluations={EVALUATIONS}"),
        ("coupler forecast", f"--workers 1 --draws 4 --set fit.max_evaluations={EVALUATIONS}"),
        ("coupler sensitivity", "--workers 1 --samples 2"),
        ("mammals trial", f"--replicates {REPLICATES}"),
    ):
        line = line.replace(f"{start} ", f"{start} {options} ")
    return line


def play(page, folder):
    os.chdir(folder)
    with Path("transcript.txt").open("w") as transcript:
        for stream in (1, 2):
            os.dup2(transcript.fileno(), stream)
    names = {"__name__": "__main__"}
    for language, text in blocks(Path(page)):
        if saved := re.match(r"# ([\w-]+\.\w+)\n", text):
            Path(saved[1]).write_text(text)
        elif language == "python":
            print(text, flush=True)
            text = re.sub(r"replicates=\d+", f"replicates={REPLICATES}", text)
            exec(compile(text, page, "exec"), names)
        elif language == "sh":
            run_commands(text)


def run_commands(text):
    background = []
    for line in map(str.strip, text.replace("\\\n", " ").splitlines()):
        if line and not line.startswith(("#", *SKIPPED)):
            print(f"$ {reduced(line)}", flush=True)
            if line.endswith(" &"):
                background.append(forked(run_command, reduced(line.removesuffix(" &"))))
            elif line == "wait":
                assert not any(map(exit_status, background)), "a background command failed"
            else:
                assert not exit_status(forked(run_command, reduced(line))), f"failed: {line}"


def run_command(line):
    words = shlex.split(line, comments=True)
    if words[0] in PROGRAMS.names and not {"|", ">", "&&"} & set(words):
        sys.argv = words
        PROGRAMS[words[0]].load()()
    else:
        subprocess.run(["bash", "-eo", "pipefail", "-c", line], check=True)


def forked(function, *arguments):
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments)
    process.start()
    return process


def exit_status(process):
    process.join()
    return process.exitcode


def load_libraries():
    from coupler.system import use_one_thread

    use_one_thread()
    import gc

    import dask.array  # noqa: F401
    import matplotlib.figure  # noqa: F401
    import scipy.optimize  # noqa: F401

    import coupler

    coupler.simulate("reference", {"years": 12})
    for name in dir(coupler):
        getattr(coupler, name)
    for program in PROGRAMS:
        program.load()
    gc.freeze()


if __name__ == "__main__":
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    load_libraries()
    for request in sys.stdin:
        print(exit_status(forked(play, *json.loads(request))), flush=True)
