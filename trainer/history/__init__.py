"""From an engineer's exports to a clean series, with an account of what was done to it."""

from trainer.history.quality import Quality
from trainer.history.reading import History, read_history

__all__ = ["History", "Quality", "read_history"]
