"""Which markers an instrument has been seen to answer. No manual promises it for every device."""

from dataclasses import replace

from instruments.protocols.frames import Query


class Markers:
    def __init__(self) -> None:
        self._answered: dict[bytes, Query] = {}
        self._ignored: set[bytes] = set()

    def with_best(self, query: Query) -> Query:
        """The query with a marker that is known to work, if its own is not and another will do."""
        if query.marker is None or self.works(query.marker):
            return query
        other = next((m for m in self._answered.values() if m.shape != query.shape), None)
        return replace(query, marker=other) if other else query

    def works(self, marker: Query) -> bool:
        return marker.request in self._answered

    def is_ignored(self, marker: Query) -> bool:
        return marker.request in self._ignored and not self.works(marker)

    def answered(self, marker: Query) -> None:
        self._answered[marker.request] = marker

    def doubt(self, marker: Query) -> None:
        """Count the marker as ignored, unless it has been answered or now will be."""
        self._ignored.add(marker.request)
