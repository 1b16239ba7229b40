"""One message's bytes come in, and readings in kW, kWh or °C go out, or the plan.
`forms` lists the payload forms and is the place for a new one; `decode` picks an input's value out of any of them,
and `outline` tells what else they hold."""
