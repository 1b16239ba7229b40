"""A weather service's reply comes in, and means over UTC hours go out.
A new service is one file like `services/smhi`, and one line in `reply.SERVICES`."""
