"""numba's compiler, less the work that it would do many times over.

Left alone, it optimises every function and makes machine code of it, and then does so again inside
each caller, and each caller's caller. Here only a kernel that Python calls is optimised, once,
together with all that it calls. This uses numba's private classes, whose version is pinned.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import binding
from numba.core import compiler, typed_passes, types
from numba.core.codegen import JITCodeLibrary
from numba.core.types.misc import unliteral

#: These free variables, fuse array expressions and print types. Kernels need none of that.
_IDLE_PASSES = (
    typed_passes.IRLegalization,
    typed_passes.NopythonRewrites,
    typed_passes.AnnotateTypes,
)


class _Callee(JITCodeLibrary):  # type: ignore[misc]
    """A function's LLVM code, which only ever runs as part of a kernel."""

    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        """Dissolve the tuples of arrays, which are most of the code, before it is copied."""
        builder, passes = self._codegen._pass_builder(), binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, builder)

    def finalize(self) -> None:
        self.own_code, self._finalized = self._final_module, True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _NoMachineCode()


class _NoMachineCode:
    def set_env(self, name: str, environment: object) -> None:
        """Do nothing: there is no variable to hold the function's Python environment."""


class _Kernel(_Callee):
    """A function that Python calls, as machine code."""

    codegen = JITCodeLibrary.codegen
    get_pointer_to_function = JITCodeLibrary.get_pointer_to_function

    def finalize(self) -> None:
        module = self._final_module
        self.own_code, exported = module.clone(), {each.name for each in _defined(module)}
        libraries = _linked(self, {})
        # What numba has compiled by itself is linked only where it is called, so it comes last.
        for each in sorted(libraries, key=lambda each: not isinstance(each, _Callee)):
            code = each.own_code if isinstance(each, _Callee) else each._get_module_for_linking()
            module.link_in(code, preserve=True)
        for function in _defined(module):
            if function.name not in exported:
                # Nobody else calls it, so LLVM may drop the many arguments that it does not use.
                function.linkage = "internal"
        builder, pruning = self._codegen._pass_builder(), binding.create_new_module_pass_manager()
        pruning.add_global_dead_code_eliminate_pass()
        pruning.add_dead_arg_elimination_pass()
        pruning.run(module, builder)
        builder.getModulePassManager().run(module, builder)
        self._finalize_final_module()


def _defined(module: binding.ModuleRef) -> Iterator[binding.ValueRef]:
    return (each for each in module.functions if not each.is_declaration)


def _linked(library: _Callee, found: dict[Any, None]) -> dict[Any, None]:
    """Add to `found` all that `library` calls, directly or not."""
    for each in library._linking_libraries:
        if each not in found:
            found[each] = None
            if isinstance(each, _Callee):
                _linked(each, found)
    return found


#: The options that `min`, `max` and their like are compiled with. numba looks those up by the
#: caller's options at each call, which is slow unless all callers have the very same object.
_BUILTIN_FLAGS = compiler.Flags()
_BUILTIN_FLAGS.nrt, _BUILTIN_FLAGS.forceinline, _BUILTIN_FLAGS.error_model = False, True, "numpy"


class _KernelFlags(compiler.Flags):  # type: ignore[misc]
    def copy(self) -> compiler.Flags:
        """Return what the functions that it calls inherit."""
        return _BUILTIN_FLAGS


class Compiler(compiler.CompilerBase):  # type: ignore[misc]
    """The `pipeline_class` for every kernel."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        kind = _Callee if state.flags.no_cpython_wrapper else _Kernel
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]

    def _compile_core(self) -> Any:
        self.state.flags = _KernelFlags(self.state.flags)
        return super()._compile_core()


def widen_arguments(function: Any) -> None:
    """Have calls pass a literal or a short integer as 64 bits. Else each is compiled separately."""
    resolve = function.get_call_template

    def wide(kind: types.Type) -> types.Type:
        kind = unliteral(kind)
        return types.int64 if kind in types.signed_domain else kind

    function.get_call_template = lambda kinds, named: resolve(tuple(map(wide, kinds)), named)
