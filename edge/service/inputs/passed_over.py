"""Why messages come on an input's topic, and yet no reading does."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress

from edge.signals.payloads.content import ABSENT, Rejected, follow, printable, quoted
from edge.signals.payloads.decode import Signal, parts_of
from edge.signals.payloads.outline import paths_in

_KEPT_MESSAGES, _KEPT_BYTES = 20, 64 << 10
_SHOWN_SENDERS = 6


class PassedOver:
    """One input's latest messages since its last reading.

    They are usual on a shared topic, and from a sender that reports only changes. So they are no fault until the
    input has fallen silent.
    """

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._payloads: deque[bytes] = deque(maxlen=_KEPT_MESSAGES)

    def note(self, payload: bytes, had_reading: bool) -> None:
        if had_reading:
            self._payloads.clear()
            return
        self._payloads.append(payload)
        while len(self._payloads) > 1 and sum(map(len, self._payloads)) > _KEPT_BYTES:
            self._payloads.popleft()

    def why(self) -> str:
        """Empty if no message was passed over."""
        return why_passed_over(self._signal, self._payloads) if self._payloads else ""


def why_passed_over(signal: Signal, payloads: Iterable[bytes]) -> str:
    parts = []
    for payload in payloads:
        with suppress(Rejected):
            parts += parts_of(payload, signal.path)
    contents = [part.content for part in parts if part.matches(signal)][-_KEPT_MESSAGES:]
    if contents or not signal.match:
        there = paths_in(contents, like=signal.path) or "no keys"
        return f"messages come, but none has the path '{printable(signal.path)}'. They have {there}"
    contents = [part.content for part in parts]
    for path, _ in signal.match:
        if all(follow(content, path) is ABSENT for content in contents):
            there = paths_in(contents[-_KEPT_MESSAGES:], like=path) or "no keys"
            return f"messages come, but none has the '{printable(path)}' that match names. They have {there}"
    heard = dict.fromkeys(_values((path, follow(content, path)) for path, _ in signal.match) for content in contents)
    others = "; ".join(list(heard)[-_SHOWN_SENDERS:])
    return f"messages come, but none fits match, which wants {_values(signal.match)}. They have {others}"


def _values(pairs: Iterable[tuple[str, object]]) -> str:
    return ", ".join(f"{printable(path)} = {quoted(value)}" for path, value in pairs)
