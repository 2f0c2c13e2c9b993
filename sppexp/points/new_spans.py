"""From `topology.add` to the spans of each point."""

import dataclasses
from collections.abc import Iterator

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network import new_spans
from sppexp.network.disks import has_positions
from sppexp.network.promising_spans import promising_spans
from sppexp.points.demands import weights_of
from sppexp.points.inputs import Inputs
from sppexp.points.networks import whole_network
from sppexp.settings.key import Given
from sppexp.settings.keys import complete
from sppexp.settings.kinds import AUTO


def with_new_spans(given: Given, inputs: Inputs) -> Iterator[Given]:
    """`auto` stands for no new span, and for each of the promising ones."""
    if given.get("topology_add") is None:
        yield given
        return
    settings = complete(given)[0]
    text, settings = (
        settings.topology_add or "none",
        dataclasses.replace(settings, topology_add=None),
    )
    network = whole_network(inputs, settings)
    texts = [text]
    if text == AUTO:
        limits.require_at_most(
            len(network.nodes), limits.NEW_SPAN_NODES, "topology.add=auto: nodes"
        )
        if new_spans.has_lengths(network) and not has_positions(network):
            cause = f"{network.name} has no map to take lengths from. List spans as A-B:KM"
            raise InputError(f"topology.add=auto cannot be used: {cause}")
        weights = weights_of(inputs, network, settings) if settings.traffic_years is None else None
        spans = promising_spans(network, weights, settings.outages != "none")
        if not spans:
            raise InputError(f"topology.add=auto cannot be used: {network.name} is a full mesh")
        texts = ["none", *(new_spans.as_text([span], network) for span in spans)]
    for text in texts:
        if text.lower() == "none":
            yield {**given, "topology_add": None}
            continue
        yield {**given, "topology_add": text}
