"""What a clock can pay for. The rates are those of a modest core; later rounds go by measured times."""

from ...form import Form
from ...problem import Clock

# Work for a first bound may pass the limit by this much, so that a day of ordinary size always gets one.
GRACE_SECONDS = 0.3
_SECONDS_PER_SPAN, _SECONDS_PER_NODE, _SECONDS_PER_PRODUCT = 4e-6, 2e-6, 5e-10


def can_start(form: Form, spans_per_period: int, clock: Clock) -> bool:
    """Whether there is time to set up and play one round with a node at each end of each span."""
    periods, coupled = form.shape[0], len(form.losses.matrix)
    seconds = _SECONDS_PER_SPAN * spans_per_period * periods
    seconds += _SECONDS_PER_PRODUCT * coupled**2 * (coupled + periods)
    return seconds <= clock.remaining + GRACE_SECONDS


def affordable_spans(clock: Clock) -> float:
    return 0.5 * max(clock.remaining, GRACE_SECONDS) / _SECONDS_PER_SPAN


def affordable_nodes(clock: Clock) -> float:
    return 0.5 * max(clock.remaining, GRACE_SECONDS) / _SECONDS_PER_NODE
