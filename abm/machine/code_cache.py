"""Compiled code on disk, kept so that no fault there can stop a run or change its result.

Numba's own cache trusts its files, and writes its index before the code that the index points to.
Here each entry is one file that starts with a checksum of its name, its code and the function's
fingerprint. One that is stale, cut short or damaged fails that check, and is compiled anew.
"""

import hashlib
import pickle
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import cast

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.base import BaseContext
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUContext
from numba.core.dispatcher import Dispatcher
from numba.core.types import Type

from abm.machine.fingerprint import fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CheckedCache(caching.FunctionCache):
    """The cache of one function. Numba chooses the folder, and turns code into bytes and back."""

    def __init__(self, compiled: Dispatcher) -> None:
        super().__init__(compiled.py_func)
        self._compiled = compiled

    def load_overload(
        self, sig: Sequence[Type], target_context: BaseContext
    ) -> CompileResult | None:
        """The code for these types of argument, or None to have it compiled."""
        target_context.refresh()
        with suppress(Exception):  # whatever went wrong, compiling is the cure
            code = self._read(self._file(sig))
            if code:
                return self._impl.rebuild(target_context, pickle.loads(code))
        return None

    def save_overload(self, sig: Sequence[Type], data: CompileResult) -> None:
        with suppress(Exception):  # the run has its code, and only the next start is slower
            if self._impl.check_cachable(data):
                self._write(self._file(sig), serialize.dumps(self._impl.reduce(data)))

    def has_code(self) -> bool:
        """Whether there is a sound entry, for any types of argument."""
        with suppress(Exception):
            files = Path(self.cache_path).glob(f"{self._prefix}-*.nbc")
            return any(self._read(file) for file in files)
        return False

    def _read(self, file: Path) -> bytes | None:
        content = file.read_bytes()
        checksum = content[:_CHECKSUM_BYTES]
        code = content[_CHECKSUM_BYTES:]
        return code if checksum == self._checksum(file, code) else None

    def _write(self, file: Path, code: bytes) -> None:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.unlink(missing_ok=True)  # it may be read-only, or another user's
        try:
            file.write_bytes(self._checksum(file, code) + code)
        except OSError:
            file.unlink()  # the results need the room
            raise

    def _checksum(self, file: Path, code: bytes) -> bytes:
        return hashlib.sha256(f"{file.name} {self._fingerprint}".encode() + code).digest()

    def _file(self, signature: Sequence[Type]) -> Path:
        arguments = [_describe_type(argument) for argument in signature]
        return Path(self.cache_path, f"{self._prefix}-{_short_digest(arguments)}.nbc")

    @cached_property
    def _fingerprint(self) -> str:
        # Not at import, when the functions that this one calls may not be defined yet.
        return fingerprint(self._compiled)

    @cached_property
    def _prefix(self) -> str:
        """Machines and environments that share a folder each have their own files."""
        function = self._compiled.py_func
        context = cast(CPUContext, self._compiled.targetctx)
        processor = context.codegen().magic_tuple()
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        setting = _short_digest((function.__qualname__, processor, versions))
        return f"{function.__module__}.{function.__name__}-{setting}"


def _describe_type(kind: Type) -> tuple[object, ...]:
    """Numba's name for a named tuple leaves out its fields, whose order the code relies on."""
    members = [_describe_type(member) for member in getattr(kind, "types", ())]
    fields = getattr(kind, "fields", ()) if members else ()
    return str(kind), fields, members


def _short_digest(description: object) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]
