"""Numba kernels whose machine code is cached and loaded without importing Numba.

Importing Numba and filling its registries takes longer than searching a thousand reads, and
`cache=True` pays for both on every run. So a kernel is compiled once as a C function, its object
code is stored, and later runs load that with llvmlite alone. Calls release the GIL.

A kernel takes integers and flat contiguous arrays, and returns an integer. Compiled, its arrays
are bare pointers: it can index them, but not measure, slice or allocate them.
"""

import contextlib
import ctypes
import hashlib
import inspect
import os
import threading
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

U8 = NDArray[np.uint8]
U32 = NDArray[np.uint32]
I32 = NDArray[np.int32]
I64 = NDArray[np.int64]

_ELEMENT = {U8: "uint8", U32: "uint32", I32: "int32", I64: "int64"}
_ENTRY = "kernel"
_LLVM = threading.Lock()


class Kernel:
    """Decorates a function, which is compiled or loaded at its first call."""

    def __init__(self, function: Callable[..., int]) -> None:
        self.function = function
        parameters = inspect.signature(function).parameters.values()
        self._elements = [
            None if p.annotation is int else _ELEMENT[p.annotation] for p in parameters
        ]
        self._native: Callable[..., int] | None = None
        self._owner: object = None

    def __call__(self, *arguments: Any) -> int:
        if self._native is None:
            with _LLVM:
                self._native = self._native or self._bind()
        return self._native(*arguments)

    def _bind(self) -> Callable[..., int]:
        source = Path(inspect.getfile(self.function)).read_bytes() + Path(__file__).read_bytes()
        constants = [value for value in self._globals() if isinstance(value, int | float)]
        digest = hashlib.sha256(source + repr((constants, llvmlite.__version__, _host())).encode())
        name = f"{self.function.__name__}-{digest.hexdigest()[:24]}.kernel"
        code = _load(name)
        if code is None:
            self._owner = compiled = self._compile()
            code = _object_code(compiled)
            if code is None:
                return self._function_at(compiled.address)
            _store(name, code)
        self._owner = engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return self._function_at(engine.get_function_address(_ENTRY))

    def _globals(self) -> list[Any]:
        return [self.function.__globals__.get(name) for name in self.function.__code__.co_names]

    def _compile(self) -> Any:
        from numba import cfunc, extending, types

        for called in filter(inspect.isfunction, self._globals()):
            extending.register_jitable(error_model="numpy", forceinline=True)(called)
        takes = [types.CPointer(getattr(types, e)) if e else types.int64 for e in self._elements]
        return cfunc(types.int64(*takes), error_model="numpy")(self.function)

    def _function_at(self, address: int) -> Callable[..., int]:
        takes = [
            np.ctypeslib.ndpointer(e, ndim=1, flags="C") if e else ctypes.c_int64
            for e in self._elements
        ]
        return ctypes.CFUNCTYPE(ctypes.c_int64, *takes)(address)


@cache
def _host() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _machine() -> Any:
    triple, cpu, features = _host()
    return llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=3, jit=True)


def _object_code(compiled: Any) -> bytes | None:
    """The kernel as an object file, or None if it cannot run without Numba's runtime."""
    machine = _machine()
    module = llvm.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = _ENTRY
    for symbol in [*module.functions, *module.global_variables]:
        if not symbol.is_declaration and symbol.name != _ENTRY:
            symbol.linkage = "internal"
    # With one entry point, the optimiser sees that nothing raises and drops the error handling.
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    for symbol in [*module.functions, *module.global_variables]:
        if symbol.is_declaration and not symbol.name.startswith("llvm."):
            return None
    return machine.emit_object(module)


def _folders() -> Iterator[Path]:
    """Where Numba would keep its own cache, in the same order."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "crowdrank")
        return
    yield Path(__file__).parent / "__pycache__"
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "crowdrank")


def _load(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            checksum, code = stored[:32], stored[32:]
            if hashlib.sha256(code).digest() == checksum:
                return code
    return None


def _store(name: str, code: bytes) -> None:
    """Keep the code in the first folder that can be written. With none, each run compiles."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            draft = folder / f"{name}.{os.urandom(8).hex()}"
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(folder / name)
            return
