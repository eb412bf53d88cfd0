"""The functions that a user may bring."""

from typing import NamedTuple

RESPOND, NETWORK, START, MEASURE, THEORY = "respond", "network", "start", "measure", "theory"


class Role(NamedTuple):
    leading: int  # arguments that are passed by their place
    takes: str
    example: str
    since: int  # the release that brought it


ROLES = {
    RESPOND: Role(2, "a phase and a pulse", "def respond(phase, pulse, b=3.0)", 2),
    NETWORK: Role(1, "N and rng", "def network(N, rng, p=0.1)", 3),
    START: Role(1, "N and rng", "def start(N, rng, width=0.1)", 3),
    MEASURE: Role(1, "the firings", "def measure(firings, N, t_max)", 3),
    THEORY: Role(0, "what it needs", "def theory(t, k)", 3),
}
