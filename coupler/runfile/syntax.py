"""The usual slips of someone who writes TOML for the first time."""

import re

_MISTAKES = (
    (r"\u00a0", "The line has a no-break space, as from a word processor. Type it anew."),
    (r"=\s*-?\d+,\d", "Write a decimal point, not a comma."),
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r'"[^"]*\\', "Write a path with /, not with a backslash."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*([A-Za-z]|[-\d.]+ +[A-Za-z])", "Put text, and a number with its unit, in quotes."),
)


def syntax_advice(text: str, fault: str) -> str:
    """The line that `tomllib` names, and how to mend it if it has one of the usual mistakes."""
    if not (named := re.search(r"at line (\d+)", fault)):
        return ""
    line = text.split("\n")[int(named[1]) - 1].strip(" \t")
    advice = next((f" {advice}" for form, advice in _MISTAKES if re.search(form, line)), "")
    return f".{advice}\n  | {line[:100]}"
