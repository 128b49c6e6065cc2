"""Messages and help in R's terms."""

import re

# Where R's function is not called as Python's is.
_RENAMED = {
    "Scenario": "scenario",
    "Projector": "projector",
    "Simulation": "simulation",
    "Assessment": "assessment",
    "Ensemble": "ensemble",
}
_OF_TOML = (
    (r"with double brackets, as \[\[\w+\]\]", "as a list of lists, with no names on the outer one"),
    (r"\[\[(\w+)\]\] (\d+)", r"\1[[\2]]"),
    (r"\[\[([a-z_]+)\]\]", r"`\1`"),
    (r"(?<![\w\]\[=])\[(groups|rule|start|implementation)\]", r"`\1`"),
    (r'\{ ("[^{}]*" = [^{}]*) \}', r"c(\1)"),
    (r"(?<== )(true|false)\b", lambda found: found[1].upper()),
    (r"(?<=[=,] )inf\b|(?<=\bor )inf\b", "Inf"),
)
_OF_PYTHON = (
    (rf"\b(?:fishcast\.)?({'|'.join(_RENAMED)})\(", lambda found: f"{_RENAMED[found[1]]}("),
    (r"\bfishcast\.(?:analysis\.|recruitment\.|report\.)?(\w+)(?=[(`])", r"\1"),
    (r"\*\*keys", "..."),
    (r'(?<=[=`])\[("[^\]\[]*")\]', r"c(\1)"),
    (r'(?<=: )\[("[^\]\[]*")\](?=\})', r"c(\1)"),
    (r'\{("[^"{}]*"): ([^{}]*)\}', r"list(\1 = \2)"),
    (r'`attrs\["(\w+)"\]`', r"`$\1`"),
    (r"`fishcast info[^`]*` lists", "The assessment's `$fleets` lists"),
    (r"`fishcast explain`", "explain()"),
    (r"--assessment, or (?=assessment=)", ""),
    (r"(?<=is )nan\b", "NA"),
    (r"(?<=to )inf\b", "Inf"),
    (r"(?<=[ =])(True|False)\b(?!\")", lambda found: found[1].upper()),
    (r"(?<=[a-z,] )None\b(?!\")", "NULL"),
    (r"\b([Aa]) (?:mapping|dictionary)\b", r"\1 named list"),
    (r"\b(?:pandas\.)?DataFrame\b", "data frame"),
    (r"\ba (?:xarray\.)?DataArray\b", "an array with dimnames"),
)


def in_r_terms(text: str) -> str:
    """The text with R's spellings. What is said of a scenario's file keeps the file's own."""
    is_of_file = re.search(r"(?i)\.toml\b", text)
    for pattern, replacement in (*(() if is_of_file else _OF_TOML), *_OF_PYTHON):
        text = re.sub(pattern, replacement, text)
    return text
