"""`edge init`. A broker's traffic comes in, and the gateway file goes out.
`traffic` keeps the messages, `sources` lists the numbers in them, `evidence` ranks those, and `proposal` chooses."""
