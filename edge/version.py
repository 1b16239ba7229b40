"""The installed release."""


def version() -> str:
    from importlib import metadata  # slow to import, and seldom needed

    try:
        return metadata.version("heatcast")
    except metadata.PackageNotFoundError:
        return "unknown"
