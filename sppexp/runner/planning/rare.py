"""The steps by which a point's blocking is estimated with importance sampling."""

import dataclasses

from sppexp.points.point import Point
from sppexp.runner.planning.jobs import ReplicaRequest
from sppexp.settings.keys import RARE_BELOW
from sppexp.simulation.record import Round
from sppexp.stats.samples import Samples


def is_rare(point: Point, sample: Samples) -> bool:
    return point.settings.rare and sample.records["blocked"].sum() < RARE_BELOW


def pilot_for(point: Point) -> ReplicaRequest:
    return ReplicaRequest(dataclasses.replace(point, chances=()), range(1), is_pilot=True)


def tuned_by(pilot: Round, point: Point) -> Point:
    """Its replicas are rounds."""
    return dataclasses.replace(point, chances=tuple(pilot["chances"]))
