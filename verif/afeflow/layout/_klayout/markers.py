"""Marker databases (.lyrdb), which KLayout shows under Tools > Marker Browser."""

from collections.abc import Iterable
from pathlib import Path

import klayout.db as db
import klayout.rdb as rdb

from afeflow.layout._klayout.model import Marker, Outline, box_outline


def write_markers(path: Path, cell: str, markers: Iterable[Marker]) -> None:
    database = rdb.ReportDatabase(f"afeflow checks of {cell}")
    database.top_cell_name = cell
    cell_id = database.create_cell(cell).rdb_id()
    categories: dict[str, int] = {}
    for marker in markers:
        if marker.category not in categories:
            categories[marker.category] = database.create_category(marker.category).rdb_id()
        item = database.create_item(cell_id, categories[marker.category])
        item.add_value(marker.description)
        for outline in marker.outlines:
            item.add_value(db.DPolygon([db.DPoint(*point) for point in outline]))
    database.save(str(path))


def read_markers(path: Path) -> tuple[list[str], list[Marker]]:
    """The name of every category, empty ones included, and the markers."""
    database = rdb.ReportDatabase("")
    database.load(str(path))
    markers = []
    for item in database.each_item():
        category = database.category_by_id(item.category_id())
        values = list(item.each_value())
        description = next((v.string() for v in values if v.is_string()), category.description)
        outlines = tuple(outline for value in values if (outline := _outline(value)))
        markers.append(Marker(category.name(), description, outlines))
    return [category.name() for category in database.each_category()], markers


def _outline(value: rdb.RdbItemValue) -> Outline:
    if value.is_polygon():
        return tuple((point.x, point.y) for point in value.polygon().each_point_hull())
    if value.is_edge_pair():
        box = value.edge_pair().bbox()
    elif value.is_edge():
        box = value.edge().bbox()
    elif value.is_box():
        box = value.box()
    else:
        return ()
    return box_outline(box.left, box.bottom, box.right, box.top)
