"""Which system libraries Qt lacks. Its own message blames libxcb-cursor, whichever it is."""

from __future__ import annotations

import ctypes
import os
import re
import subprocess
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

_NOT_FOUND = re.compile(r"(\S+) => not found")
_NOT_OPENED = re.compile(r"([^\s/]+\.so[.\d]*): cannot open shared object file")
_IRREGULAR_PACKAGES = dict.fromkeys(("libglib-2.0.so.0", "libgthread-2.0.so.0"), "libglib2.0-0")


def lack_of_libraries(error: ImportError | None = None) -> str | None:
    """A sentence that names all that the widgets and the platform's plugin lack, or None if that is nothing."""
    names = sorted({*_NOT_OPENED.findall(str(error)), *(name for file in _qt_files() for name in missing_for(file))})
    if not names:
        return None
    packages = " ".join(dict.fromkeys(map(debian_package, names)))
    return f"Qt needs {', '.join(names)}, which this system lacks; on Debian or Ubuntu: apt install {packages}"


def missing_for(library: Path) -> list[str]:
    try:
        return _NOT_FOUND.findall(subprocess.run(["ldd", library], capture_output=True, text=True, check=False).stdout)
    except OSError:
        pass
    # Without ldd, the loader tells only the first.
    try:
        ctypes.CDLL(str(library))
    except OSError as error:
        return _NOT_OPENED.findall(str(error))
    return []


def debian_package(library: str) -> str:
    """By Debian's rule: the name in lower case and the version, with a hyphen between digits."""
    name, _, version = library.lower().partition(".so.")
    return _IRREGULAR_PACKAGES.get(library, name + "-" * name[-1].isdigit() + version)


def _qt_files() -> Iterable[Path]:
    spec = find_spec("PySide6")
    if spec is None or spec.origin is None:
        return []
    package = Path(spec.origin).parent
    try:
        from PySide6.QtCore import QLibraryInfo

        plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
    except ImportError:
        plugins = package / "Qt" / "plugins"
    default = "wayland" if os.environ.get("WAYLAND_DISPLAY") and not os.environ.get("DISPLAY") else "xcb"
    platform = re.split("[:;]", os.environ.get("QT_QPA_PLATFORM") or default)[0]
    drivers = [file for file in (plugins / "platforms").glob("*.so") if file.name.startswith(f"libq{platform}")]
    return [*package.glob("QtWidgets.*so"), *drivers]
