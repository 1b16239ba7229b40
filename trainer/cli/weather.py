"""`trainer weather`: fetch a site's past weather."""

import time
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from edge.errors import HeatcastError
from trainer.cli.arguments import SiteFile
from trainer.report.terminal_text import shell_words
from trainer.weather.advice import USUAL_FILE, doubt_about

_TERMS = (
    "Open-Meteo's free service is for non-commercial use only (https://open-meteo.com/en/terms). "
    "For other use, subscribe and give --api-key."
)


def weather(
    site: SiteFile,
    first: Annotated[str, typer.Option("--from", metavar="DAY", help="The first day, as in 2025-10-01.")],
    last: Annotated[str, typer.Option("--until", metavar="DAY", help="The last day, which is included.")],
    out: Annotated[Path, typer.Option(help="The file to write.")] = USUAL_FILE,
    api_key: Annotated[str, typer.Option(envvar="OPEN_METEO_API_KEY", help="Of a subscription.")] = "",
    url: Annotated[str, typer.Option(envvar="OPEN_METEO_ARCHIVE_URL", help="Another Open-Meteo server.")] = "",
) -> None:
    """Fetch the site's past weather from Open-Meteo, into a file that `fit` reads beside the meter's.

    This sends the site file's latitude and longitude to open-meteo.com, which is free for non-commercial use only.
    """
    import numpy as np

    from edge.forecast.series import HOUR_S
    from trainer.history.quality import counted, time_text
    from trainer.site.site_file import load_site
    from trainer.weather import past_weather
    from trainer.weather.archive import Archive, archive_url

    described, tell = load_site(site), partial(typer.echo, err=True)
    if described.place is None:
        raise HeatcastError(
            f"{site} does not say where the building stands. Add latitude and longitude below its time zone, in "
            "degrees north and east, as in latitude = 50.11 and longitude = 8.68."
        )
    edges_s = past_weather.hour_edges_s(_day("--from", first), _day("--until", last), described.timezone, time.time())
    past_weather.check_destination(out)
    archive = Archive(archive_url(url, api_key.strip()), api_key.strip(), tell)
    if doubt := doubt_about(described.place, described.timezone):
        tell(doubt)
    if not (url or api_key):
        tell(_TERMS)
    tell(f"Asking {archive.host} for the weather at {described.place}.")
    hours = past_weather.fetch_past_weather(archive, described.place, edges_s)
    past_weather.write_past_weather(out, hours)

    outdoor_c, (start, end) = hours["outdoor_c"], (time_text(t, described.timezone) for t in hours.edges_s[[0, -1]])
    print(f"Wrote {out}: {counted(len(hours), 'hour')} from {start} to {end} ({described.timezone}).")
    print(f"The temperature runs from {np.nanmin(outdoor_c):.1f} to {np.nanmax(outdoor_c):.1f} °C.")
    if gaps := int(np.isnan(outdoor_c).sum()):
        print(f"The archive has no temperature for {counted(gaps, 'hour')} of those.")
    if late := (edges_s[-1] - hours.end_s) // HOUR_S:
        print(f"The last {counted(late, 'hour')} could not be had: the archive may lag by five days.")
    print(past_weather.CREDIT)
    print(f"\nNext, with your meter's file for METER: {shell_words('trainer', 'check', 'METER', out, '--site', site)}")


def _day(option: str, text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise HeatcastError(f"{option} {text!r} is no day. Write year, month and day, as in 2025-10-01.") from None
