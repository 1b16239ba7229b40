"""The connection to the MQTT broker, with its login, TLS and WebSockets, within what the broker allows.
Messages to publish come in, and subscribed ones go out. It knows nothing of what they mean."""
