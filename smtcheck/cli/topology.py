from smtcheck.cli import console
from smtcheck.cli.options import Json, TopologyArgument
from smtcheck.model.topology import disconnection


def topology(network: TopologyArgument, as_json: Json = False) -> int:
    """Show how a topology is read, and what was assumed."""
    from smtcheck.formats.networks.native import topology_to_json
    from smtcheck.present.terminal.topology import topology_text

    if as_json:
        console.say_json(topology_to_json(network))
    else:
        console.say(topology_text(network, console.width()))
    if problem := disconnection(network):
        console.warn(problem)
    return console.OK
