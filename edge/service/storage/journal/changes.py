"""What has changed in a document of dicts and lists, so that a reading that waits for hours is written only once.

{key: change}               in a dict: its keys that have changed
[]                          the key is gone
[value]                     a new value
[first, count, added]       a list that keeps so many items from that one on, and has others added, as a queue does
"""

from typing import Any

_ABSENT = object()


def changes(old: Any, new: Any) -> Any:
    """The items of a list are compared whole, so they must never be changed in place."""
    if isinstance(old, dict) and isinstance(new, dict):
        gone: dict[str, Any] = {key: [] for key in old if key not in new}
        return gone | {
            key: changes(old.get(key), value) for key, value in new.items() if old.get(key, _ABSENT) != value
        }
    if isinstance(old, list) and isinstance(new, list) and new and new[0] in old:
        first = old.index(new[0])
        same = [kept == item for kept, item in zip(old[first:], new, strict=False)]
        count = [*same, False].index(False)
        return [first, count, new[count:]]
    return [new]


def changed(old: Any, change: Any) -> Any:
    """The inverse: `changed(old, changes(old, new)) == new`."""
    if isinstance(change, dict):
        new = old | {key: changed(old.get(key), part) for key, part in change.items() if part != []}
        return {key: value for key, value in new.items() if change.get(key) != []}
    if len(change) == 1:
        return change[0]
    first, count, added = change
    return old[first : first + count] + added
