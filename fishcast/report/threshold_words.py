"""A threshold's label as a reader would say it."""

import re

from fishcast.explanation.phrases import number

_THRESHOLD_WORDS = (
    (r"\b(unfished|virgin)$", r"\1 SSB"),
    (r"_unfished$", " unfished SSB"),
    (r"\b(median|mean|lowest)$(?<!\d lowest)", r"\1 past SSB"),
    (r"\b(bmsy|ssb_msy)$", "SSB at MSY"),
    (r"\bb(lim|trigger)$", r"B\1"),
    (r"\bssb (?=\d)", "SSB in "),
)


def threshold_words(label: str, units: str) -> str:
    """A threshold's label, such as "20% unfished" or "median", as a reader would say it."""
    try:
        return f"{number(float(label))} {units}"
    except ValueError:
        pass
    words = re.sub(r"^([\d.]+) ?% ?(?:of )?", r"\1% of ", label.strip().casefold())
    for pattern, said in _THRESHOLD_WORDS:
        if re.search(pattern, words):
            return re.sub(pattern, said, words)
    return label
