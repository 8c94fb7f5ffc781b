"""From assembly to functions that Python can call. They run without Python's lock."""

import ctypes
from collections.abc import Callable

from smtcheck.native.code import Module


def why_unavailable() -> str | None:
    """LLVM may be missing on an unusual platform, or not fit in the memory that is allowed."""
    try:
        import llvmlite.binding as llvm

        llvm.check_jit_execution()
    except (ImportError, OSError) as error:
        return f"llvmlite cannot make machine code here ({str(error).splitlines()[0]})"
    return None


class Compiled:
    def __init__(self, module: Module, optimised: bool) -> None:
        """Optimising takes five times as long or more, and makes the code about twice as fast."""
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        context = llvm.create_context()
        parsed = llvm.parse_assembly(module.text(), context)
        machine = llvm.Target.from_default_triple().create_target_machine(opt=int(optimised), jit=True)
        if optimised:
            # The whole pipeline takes twice as long or more, and these trees gain nothing from it.
            passes = llvm.create_new_module_pass_manager()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
            passes.run(parsed, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
        self._engine = llvm.create_mcjit_compiler(parsed, machine)
        self._engine.finalize_object()
        self._context = context

    def function(self, name: str, words: int = 0) -> Callable[..., int]:
        """It takes the addresses of the world and the graph, then so many words. Keep `self` with it."""
        kind = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, *[ctypes.c_uint64] * words)
        return kind(self._engine.get_function_address(name))

    def __del__(self) -> None:
        # The engine must go before the context that its module lives in.
        if engine := vars(self).get("_engine"):
            engine.close()
