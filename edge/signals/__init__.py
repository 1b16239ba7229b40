"""Raw readings come in, and interval means in kW and °C go out.
`units`, `vocabulary`, `counters` and `means` serve the trainer's files too; the rest serves the gateway's messages."""
