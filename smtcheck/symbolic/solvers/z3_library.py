"""The few functions of Z3's C interface that smtcheck calls, from the library that z3-solver installs.

The package's Python wrapper takes as long to import as a small question takes to answer, and making a term
through it costs more than solving. Z3's text parser is no way round that: it ends the process when memory
runs out. No other module touches Z3.
"""

import ctypes
import sys
from collections.abc import Callable
from ctypes import c_bool, c_char_p, c_double, c_int, c_uint, c_void_p
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import cast

from smtcheck.model.errors import InputError

TRUE, UNDECIDED = 1, 0
OUT_OF_MEMORY = 7
_P = c_void_p
ErrorHandler = ctypes.CFUNCTYPE(None, _P, c_int)
# The type of the result, then those of the arguments.
_SIGNATURES = {
    "mk_context": (_P, _P),
    "del_context": (None, _P),
    "set_error_handler": (None, _P, _P),
    "get_error_msg": (c_char_p, _P, c_int),
    "mk_string_symbol": (_P, _P, c_char_p),
    "mk_int_symbol": (_P, _P, c_int),
    "mk_bool_sort": (_P, _P),
    "mk_const": (_P, _P, _P, _P),
    "mk_not": (_P, _P, _P),
    "mk_int_sort": (_P, _P),
    "mk_uninterpreted_sort": (_P, _P, _P),
    "mk_func_decl": (_P, _P, _P, c_uint, _P, _P),
    "mk_app": (_P, _P, _P, c_uint, _P),
    "mk_numeral": (_P, _P, c_char_p, _P),
    "mk_ite": (_P, _P, _P, _P, _P),
    **dict.fromkeys(("mk_true", "mk_false"), (_P, _P)),
    **dict.fromkeys(("mk_eq", "mk_le", "mk_div", "mk_mod"), (_P, _P, _P, _P)),
    **dict.fromkeys(("mk_and", "mk_or", "mk_add", "mk_sub", "mk_mul"), (_P, _P, c_uint, _P)),
    "solver_assert": (None, _P, _P, _P),
    "model_eval": (c_bool, _P, _P, _P, c_bool, _P),
    "ast_to_string": (c_char_p, _P, _P),
    "get_numeral_string": (c_char_p, _P, _P),
    "mk_params": (_P, _P),
    "params_inc_ref": (None, _P, _P),
    "params_dec_ref": (None, _P, _P),
    "params_set_bool": (None, _P, _P, _P, c_bool),
    "params_set_uint": (None, _P, _P, _P, c_uint),
    "mk_solver_for_logic": (_P, _P, _P),
    "solver_inc_ref": (None, _P, _P),
    "solver_dec_ref": (None, _P, _P),
    "solver_set_params": (None, _P, _P, _P),
    "solver_check_assumptions": (c_int, _P, _P, c_uint, _P),
    "solver_interrupt": (None, _P, _P),
    "solver_get_reason_unknown": (c_char_p, _P, _P),
    "solver_get_model": (_P, _P, _P),
    "solver_get_unsat_core": (_P, _P, _P),
    "solver_get_statistics": (_P, _P, _P),
    "model_inc_ref": (None, _P, _P),
    "model_dec_ref": (None, _P, _P),
    "model_get_const_interp": (_P, _P, _P, _P),
    "get_app_decl": (_P, _P, _P),
    "get_bool_value": (c_int, _P, _P),
    "ast_vector_inc_ref": (None, _P, _P),
    "ast_vector_dec_ref": (None, _P, _P),
    "stats_inc_ref": (None, _P, _P),
    "stats_dec_ref": (None, _P, _P),
    "ast_vector_size": (c_uint, _P, _P),
    "ast_vector_get": (_P, _P, _P, c_uint),
    "stats_size": (c_uint, _P, _P),
    "stats_get_key": (c_char_p, _P, _P, c_uint),
    "stats_is_uint": (c_bool, _P, _P, c_uint),
    "stats_get_uint_value": (c_uint, _P, _P, c_uint),
    "stats_get_double_value": (c_double, _P, _P, c_uint),
}


@cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(_path())
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, f"Z3_{name}")
        function.restype, function.argtypes = result, arguments
    return loaded


class _Pointer(c_void_p):
    """ctypes leaves a subclass as it is, so one call's result can go straight into the next."""


@cache
def unconverted(name: str) -> Callable[..., c_void_p]:
    """For what is called once for each clause: it neither converts arguments nor releases the GIL."""
    function = getattr(ctypes.PyDLL(_path()), f"Z3_{name}")
    function.restype = _Pointer if name.startswith("mk_") else None
    return cast(Callable[..., c_void_p], function)


def _path() -> str:
    """A wheel keeps the library inside the package; conda and Linux distributions keep it with the others."""
    name = {"win32": "libz3.dll", "darwin": "libz3.dylib"}.get(sys.platform, "libz3.so")
    package = find_spec("z3")
    homes = [
        *((package and package.submodule_search_locations) or ()),
        sys.prefix,
        Path(sys.prefix, "Library"),
    ]
    for home in homes:
        for folder in ("lib", "bin", ""):
            if (path := Path(home, folder, name)).is_file():
                return str(path)
    from ctypes.util import find_library

    if found := find_library("z3") or find_library("libz3"):
        return found
    raise InputError(f"Z3's library, {name}, was not found: run pip install z3-solver")
