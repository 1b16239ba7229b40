"""A site's place and a span of days come in; its past weather goes out, as a file to be read beside the meter's.

`archive` talks to Open-Meteo, `past_weather` makes hourly means and the file, and `advice` words what the user is told.
"""
