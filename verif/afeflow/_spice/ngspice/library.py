"""The C interface of libngspice."""

import ctypes
import ctypes.util
import os
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_short, c_void_p
from functools import cache

from afeflow._base.errors import InputError

SendChar = ctypes.CFUNCTYPE(c_int, c_char_p, c_int, c_void_p)
ControlledExit = ctypes.CFUNCTYPE(c_int, c_int, c_bool, c_bool, c_int, c_void_p)

TIME, FREQUENCY, VOLTAGE, CURRENT = 1, 2, 3, 4


class VectorInfo(ctypes.Structure):
    _fields_ = (
        ("name", c_char_p),
        ("kind", c_int),
        ("flags", c_short),
        ("real", c_void_p),
        ("complex", c_void_p),
        ("length", c_int),
    )


@cache
def open_library() -> ctypes.CDLL:
    """Load libngspice, from NGSPICE_LIBRARY_PATH if that is set."""
    chosen = os.environ.get("NGSPICE_LIBRARY_PATH")
    try:
        library = ctypes.CDLL(chosen or "libngspice.so.0")
    except OSError as error:
        found = None if chosen else ctypes.util.find_library("ngspice")
        if not found:
            raise InputError(
                f"libngspice cannot be loaded ({error}). `afeflow doctor` says how to get it."
            ) from None
        library = ctypes.CDLL(found)
    library.ngSpice_Init.argtypes = [c_void_p] * 7
    library.ngSpice_Command.argtypes = [c_char_p]
    library.ngSpice_Circ.argtypes = [POINTER(c_char_p)]
    library.ngSpice_SetBkpt.argtypes = [c_double]
    library.ngSpice_CurPlot.restype = c_char_p
    library.ngSpice_AllPlots.restype = POINTER(c_char_p)
    library.ngSpice_AllVecs.argtypes = [c_char_p]
    library.ngSpice_AllVecs.restype = POINTER(c_char_p)
    library.ngGet_Vec_Info.argtypes = [c_char_p]
    library.ngGet_Vec_Info.restype = POINTER(VectorInfo)
    return library


def library_path() -> str:
    """Return the file that the library was loaded from."""
    found = (c_char_p * 4)()  # a Dl_info, whose first field is that
    ctypes.CDLL(None).dladdr(ctypes.cast(open_library().ngSpice_Init, c_void_p), found)
    return os.fsdecode(found[0] or b"an unknown place")
