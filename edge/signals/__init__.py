"""From raw readings to interval means, alike for the trainer's files and the gateway's messages."""
