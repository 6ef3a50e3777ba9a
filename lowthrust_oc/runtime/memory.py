"""Settings for a process that does nothing but solve. A user's own process is left as it is."""

import ctypes
import gc
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
_MB = 1 << 20


def suit_to_solving() -> None:
    gc.set_threshold(100_000)  # at the usual 700, importing sets off hundreds of futile searches
    if platform.libc_ver()[0] == "glibc":
        # Each iteration frees large arrays and asks for them again. Were they handed back to the
        # system, every page would have to be fetched and cleared anew.
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * _MB)
        mallopt(_M_TRIM_THRESHOLD, 256 * _MB)
