"""Have numba optimise each kernel once. Check this on raising numba's pin.

It would optimise each helper twice, with all that it calls, and make machine code for it. That is
most of the wait, and only the kernel's own machine code is ever run.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, types
from numba.core.datamodel import models


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Rolled(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Our loops are mostly short. Unrolled, they take twice as long to compile, and run slower."""

    def _optimize_final_module(self) -> None:
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_unrolling = options.loop_interleaving = options.slp_vectorization = False
        passes = binding.create_pass_builder(self._codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    library: type = _Rolled

    def define_pipelines(self) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class HelperCompiler(KernelCompiler):
    library = _Unfinished


@models.register_default(types.NamedTuple)
class _Whole(models.TupleModel):  # type: ignore[misc]
    """Ours are passed as one value. numba would write out hundreds of fields at each call."""

    def __new__(cls, manager: Any, kind: Any) -> Any:
        is_ours = kind.instance_class.__module__.startswith("pulsesync.")
        return super().__new__(cls) if is_ours else models.TupleModel(manager, kind)

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument
