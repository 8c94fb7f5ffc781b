"""The phases and the frames of the paper's protocol."""

from enum import Enum, auto

BEACON, BEACON_ACK, ACK_RESPONSE = "BEACON", "BEACON_ACK", "ACK_RESPONSE"
ASSOCIATE, ASSOCIATE_ACK = "ASSOCIATE", "ASSOCIATE_ACK"


class Phase(Enum):
    SCAN = auto()
    ACKNOWLEDGE = auto()
    AWAIT_RESPONSE = auto()
    BACK_OFF = auto()
    SEARCH = auto()
    AWAIT_BEACON = auto()
    ASSOCIATE = auto()
    AWAIT_GRANT = auto()
    SLAVE = auto()
    IDLE = auto()
    RESPOND = auto()
    ACCEPT = auto()
    FORWARD = auto()
    RELAY_WAIT = auto()
    GRANT = auto()


HEAD_PHASES = (Phase.IDLE, Phase.RESPOND, Phase.ACCEPT, Phase.FORWARD, Phase.RELAY_WAIT, Phase.GRANT)
