"""The step of the package's build that compiles the core. It is not installed.

A module is compiled if a `.pxd` file beside it declares its C types. The result is put beside the
source, where an editable install finds it, and is made again only if its inputs have changed.
"""

import compileall
import hashlib
import os
import re
import sys
import sysconfig
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import run
from typing import Any

import Cython
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.errors import CCompilerError, ExecError, PlatformError

DIRECTIVES = (
    "annotation_typing=False,infer_types=True,initializedcheck=False,"
    "auto_pickle=False,binding=False"
)
"""Annotations are for mypy. C types come from the `.pxd` files, and locals are inferred."""

SHARED = "tscli._cython"
"""Cython's own support code, compiled once for all modules."""

SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")

FLAGS = ["-g0", "-fno-trapping-math", "-ffp-contract=off"]
"""Without fused multiply-add, every processor rounds alike and so breaks ties alike."""

NO_COMPILER = (
    "tscli: cannot compile its core, which needs a C compiler and Python's headers; install them "
    "(Debian: apt install gcc python3-dev; macOS: xcode-select --install) and try again"
)


class Core(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        _require_compiler(root / "build")
        declared = [file.relative_to(root) for file in root.glob("tscli/**/*.pxd")]
        sources = [file.with_suffix(".py") for file in declared]
        sources.sort(key=lambda file: -(root / file).stat().st_size)  # The longest start first.
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            built = list(threads.map(self._compile, [None, *sources]))
        for orphan in set(root.glob(f"tscli/**/*{SUFFIX}")).difference(built):
            orphan.unlink()  # Python would go on loading it in place of the source.
        if version == "editable":  # As pip does for a wheel, so that the first run is no slower.
            compileall.compile_dir(root / "tscli", quiet=1)
        build_data.update(pure_python=False, infer_tag=True)
        build_data["artifacts"] += [f"/{file.relative_to(root).as_posix()}" for file in built]

    def _compile(self, source: Path | None) -> Path:
        """The extension module of a source file, or with None that of the shared code."""
        root = Path(self.root)
        name = ".".join(source.with_suffix("").parts) if source else SHARED
        target = root / (name.replace(".", "/") + SUFFIX)
        code, stamp = (root / "build" / f"{name}{suffix}" for suffix in (".c", ".digest"))
        text = (root / source).read_text("utf-8") if source else ""
        # Only the inner loops, which check no bounds, repay the time that -O3 takes.
        flags = [*FLAGS, "-O3" if "boundscheck=False" in text else "-O2"]
        inputs = [Cython.__version__, sys.version, os.environ.get("CFLAGS"), DIRECTIVES, flags]
        inputs += [text, *_declarations(root, name)] if source else []
        digest = hashlib.sha256(repr(inputs).encode()).digest()
        if target.exists() and stamp.exists() and stamp.read_bytes() == digest:
            return target
        if source:
            words = [str(source), "--shared", SHARED, "-o", str(code)]
        else:
            code = code.with_name(f"{SHARED.rpartition('.')[2]}.c")
            words = [f"--generate-shared={code}"]
        run([sys.executable, "-m", "cython", "-3", "-X", DIRECTIVES, *words], cwd=root, check=True)
        _link(name, code, flags).replace(target)
        stamp.write_bytes(digest)
        return target


def _declarations(root: Path, module: str) -> Iterator[str]:
    """A module's `.pxd` file, and those that it imports."""
    yield (text := (root / f"{module.replace('.', '/')}.pxd").read_text("utf-8"))
    for other in re.findall(r"^from (tscli\S+) cimport", text, re.MULTILINE):
        yield from _declarations(root, other)


def _require_compiler(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    (probe := folder / "probe.c").write_text("#include <Python.h>\nvoid PyInit_probe(void) {}\n")
    try:
        _link("probe", probe, FLAGS)
    except (CCompilerError, ExecError, PlatformError):
        sys.exit(NO_COMPILER)


def _link(name: str, code: Path, flags: list[str]) -> Path:
    """Compile C code to an extension module, in the folder of the code."""
    extension = Extension(name, [str(code)], extra_compile_args=[] if os.name == "nt" else flags)
    command: Any = Distribution({"ext_modules": [extension]}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(code.parent)
    command.force = True
    command.ensure_finalized()
    command.run()
    return Path(command.get_ext_fullpath(name))
