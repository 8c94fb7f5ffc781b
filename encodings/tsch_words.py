"""The names that the layers of tsch and tsch-rpl share."""

ROOT = 1

BEACON, KEEP_ALIVE = "EB", "KEEP_ALIVE"
DIS, DIO, DAO, DAO_ACK = "DIS", "DIO", "DAO", "DAO_ACK"
