"""How much one node may send."""

MESSAGES_PER_S = 60  # a watched node sends about 17
BURST_MESSAGES = 600  # what piles up while a home's link stalls
BYTES_PER_MESSAGE = 16 * 1024  # a longer message counts as several
REPORT_COST = 2  # on top, since a report costs a transaction


class Allowance:
    """A token bucket. It outlasts the connection, so reconnecting earns no new burst."""

    def __init__(self, now_s: float) -> None:
        self._left = float(BURST_MESSAGES)
        self._at_s = now_s

    def spend(self, messages: float, now_s: float) -> bool:
        """False when overdrawn. The debt is at most a second's worth."""
        earned = (now_s - self._at_s) * MESSAGES_PER_S
        self._left = max(min(self._left + earned, BURST_MESSAGES) - messages, -MESSAGES_PER_S)
        self._at_s = now_s
        return self._left >= 0
