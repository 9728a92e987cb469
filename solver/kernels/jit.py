"""How kernels are compiled and cached.

Kernels are compiled without Numba's runtime, so they count no references and cannot allocate.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core import lowering
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import NativeLowering
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


class _Lower(lowering.Lower):
    """Keeps LLVM from unrolling and vectorising loops.

    Ours are short, so that costs more than it saves.
    """

    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")
        self.function.attributes.add("noimplicitfloat")


class _StepLibrary(JITCodeLibrary):
    """The code of a step, which only ever runs as a part of the kernels that link it.

    Numba would optimise each step and make machine code of it, with all the steps that it calls.
    That is done once, for the whole kernel.
    """

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy
        for function in self.get_defined_functions():
            function.linkage = "available_externally"  # of which LLVM makes no machine code
        super()._finalize_specific()


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "agavrp_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        if state.flags.no_cpython_wrapper:
            state.library = _StepLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().run_pass(state)


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        # Numba compiles a step again for each set of flags that its callers have, so a kernel shows
        # those of a step. This is a copy, which does not change how the kernel itself is compiled.
        shown = ConfigStack().top()
        shown.no_cpython_wrapper = True
        shown.forceinline = True
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if step is NativeLowering else step, text) for step, text in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


OPTIONS = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "pipeline_class": _Compiler,
}


def _source_digest(folder: Path) -> str:
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    ).hexdigest()[:12]


_DIGEST = _source_digest(Path(__file__).parent)


def inline(function: Function) -> Function:
    """A step that is compiled into its caller."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


def entry(function: Function) -> Function:
    """A kernel that Python calls, cached on disk.

    Numba only watches the file of the cached function. It names the cache after the function, so a
    digest of every kernel file in that name makes an edit to any of them compile again.
    """
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # neither the installation nor the user's cache can be written to
        return njit(**OPTIONS)(function)
