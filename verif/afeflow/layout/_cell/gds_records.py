"""Walks the records of a GDSII file. gdstk trusts them, and may crash on a broken one."""

import struct

_UNITS, _ENDLIB, _BGNSTR, _STRNAME, _ENDSTR = range(0x03, 0x08)
_BOUNDARY, _PATH, _SREF, _AREF, _TEXT, _LAYER = range(0x08, 0x0E)
_XY, _ENDEL, _SNAME, _COLROW = range(0x10, 0x14)
_NODE, _STRING, _BOX, _LAST = 0x15, 0x19, 0x2D, 0x3B

_NEEDS = {
    _BOUNDARY: {_LAYER, _XY},
    _PATH: {_LAYER, _XY},
    _SREF: {_SNAME, _XY},
    _AREF: {_SNAME, _COLROW, _XY},
    _TEXT: {_LAYER, _STRING, _XY},
    _NODE: {_XY},
    _BOX: {_LAYER, _XY},
}
_TRANSITIONS = {
    ("start", _UNITS): "library",
    ("library", _BGNSTR): "unnamed cell",
    ("library", _ENDLIB): "end",
    ("unnamed cell", _STRNAME): "cell",
    ("cell", _ENDSTR): "library",
    **{("cell", element): "element" for element in _NEEDS},
    **{("element", part): "element" for parts in _NEEDS.values() for part in parts},
    ("element", _ENDEL): "cell",
}
_STRUCTURAL = {record for _, record in _TRANSITIONS}
_NAMES = (_STRNAME, _SNAME, _STRING)


def check_records(content: bytes) -> None:
    """Raise `EOFError` if the file is cut off, and `ValueError` with the place if it is damaged."""
    offset, state = 0, "start"
    lacking: set[int] = set()
    while state != "end":
        if offset + 4 > len(content):
            raise EOFError
        length, record = struct.unpack_from(">HB", content, offset)
        following = _TRANSITIONS.get((state, record)) if record in _STRUCTURAL else state
        lacking = _NEEDS.get(record, lacking) - {record}
        is_whole = length >= 4 and length % 2 == 0 and not (record == _ENDEL and lacking)
        if following is None or record > _LAST or not is_whole:
            raise ValueError(f"at byte {offset}")
        if record in _NAMES and not _is_text(content[offset + 4 : offset + length]):
            raise ValueError(f"at byte {offset}, where a name is neither ASCII nor UTF-8")
        offset, state = offset + length, following


def _is_text(name: bytes) -> bool:
    return "\ufffd" not in name.decode(errors="replace")
