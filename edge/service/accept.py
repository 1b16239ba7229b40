"""`edge accept`: tell the running gateway that the readings which it doubts are true."""

from edge.errors import HeatcastError
from edge.service.broker.connection import Message
from edge.service.commissioning.listening import listening
from edge.service.config.gateway_file import Config

_ECHO_S = 5.0


def accept(config: Config, subject: str) -> str:
    """Returns what will happen. The word is not retained, or it would vouch for every later fault too."""
    word, status_topic = Message(config.topic("accept"), subject.encode()), config.topic("status")
    with listening(config.broker, [status_topic, word.topic]) as listener:
        if listener.failure:
            raise HeatcastError(f"There is {listener.failure}.")
        statuses = [message.payload for message in listener.messages(lambda _: True) if message.topic == status_topic]
        if statuses[-1:] == [b"offline"]:
            raise HeatcastError(f"The gateway of {config.site} is offline. Start it, and then run this again.")
        listener.connection.publish([word])
        # An ACL denies in silence, so only the word's coming back shows that it was passed on.
        if word not in listener.messages(lambda waited_s: waited_s > _ECHO_S):
            raise HeatcastError(f"The broker did not pass it on. Its ACL must let this login use {word.topic}.")
    unsure = "" if statuses else " The broker does not say whether the gateway runs; if it does not, this is lost."
    return (
        f"The gateway believes the {subject} readings from its next cycle. "
        f"If the building has changed for good, retrain in a few weeks.{unsure}"
    )
