"""A weather service's reply comes in, and means over UTC hours go out.

A new service is a file like `services/smhi`, a line in `reply.SERVICES`, and a layout in tests/support/weather.py.
"""
