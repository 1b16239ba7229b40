"""A broker's messages come in; every number in them goes out, with its sender, name and unit. Start at `sources`.
`messages` keeps what was heard, `senders` parts it by device, and `names` and `announcements` say what a number is."""
