"""Features of Stock Synthesis that a projection does not reproduce, told by their parameters."""

from fishcast.io.ss3.contents import Contents

_BY_PARAMETER = {
    r"(NatM|L_at_A|VonBert|Richards|Mat|Wtlen|Eggs|RecrDist|MoveParm|Herm)\S*_ENV": (
        "biology linked to the environment or to density: it does not respond in a projection"
    ),
}
_PREDATORS = "predators: deaths to them count as natural mortality, and do not follow their effort"


def unreproduced_features(report: Contents) -> list[str]:
    """One line for each, starting with the feature's name."""
    definitions = report.definitions
    labels = _BY_PARAMETER.items()
    found = [caveat for pattern, caveat in labels if definitions.labelled(pattern)]
    if definitions.predators() or definitions.labelled("M2_"):
        found.append(_PREDATORS)
    return found
