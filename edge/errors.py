"""The one exception that users meet."""


class HeatcastError(Exception):
    """Input that cannot be used. The message names the cause and the remedy, and is shown as it is."""
