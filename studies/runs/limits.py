"""The largest studies that ceedkit accepts, all far above real use."""

from ...problem import CeedkitError, shown

MAX_FILE_CHARACTERS = 1_000_000
MAX_PROBLEMS = 1_000
MAX_METHODS = 1_000
MAX_SERIES = 50_000  # problems x methods
MAX_RUNS = 1_000_000
MAX_EVALUATIONS = 10**15
MAX_LABEL_LENGTH = 200


def check_size(count: int, limit: int, place: str, what: str) -> None:
    if count > limit:
        size = f"{count:,}" if count < 10**18 else shown(count)
        raise CeedkitError(f"{place}: asks for {size} {what}, and the limit is {limit:,}; ask for fewer")
