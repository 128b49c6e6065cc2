"""Stock Synthesis reports as release 0.2.0 imported them, with less than is read now."""

from fishcast._support.errors import warn
from fishcast.assessment.assessment import Assessment

IMPORT_AGAIN = "An earlier release imported this assessment: import it again."


def is_earlier_import(assessment: Assessment) -> bool:
    """Whether it came from reports, and lacks what every import of them now records."""
    attrs = assessment.data.attrs
    return "curve_caveats" in attrs and "deviations_from" not in attrs


def warn_if_unrecorded(assessment: Assessment, calculation: str, needs: str) -> None:
    """Warn that a calculation needs to know something that such an import does not say."""
    if is_earlier_import(assessment):
        warn(f"{calculation} may be wrong, since the file does not say {needs}. {IMPORT_AGAIN}")
