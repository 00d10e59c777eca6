"""The C that makes a file's functions into a Python module.

ctypes and cffi need each array's address, and finding it takes longer than most of these functions do.
"""

from __future__ import annotations

import re
from pathlib import Path

HEADER = Path(__file__).with_suffix(".h")

# A function that is not static, as our files write it.
_HEAD = re.compile(r"^(void|int|int64_t|double) (\w+)\((.*?)\) {", re.MULTILINE | re.DOTALL)
_READERS = {"void *": "as_pointer", "int": "PyLong_AsLong", "int64_t": "PyLong_AsLong", "double": "PyFloat_AsDouble"}
_WRITERS = {"int": "PyLong_FromLong", "int64_t": "PyLong_FromLong", "double": "PyFloat_FromDouble"}


def binding(module: str, source: str) -> str:
    heads = _HEAD.findall(source)
    lines = [HEADER.read_text()]
    for result, name, parameters in heads:
        kinds = ["void *" if "*" in parameter else parameter.split()[0] for parameter in parameters.split(",")]
        lines += _wrapper(result, name, kinds)
    lines.append("static PyMethodDef methods[] = {")
    lines += [f'{{"{name}", (PyCFunction)(void *)call_{name}, METH_FASTCALL}},' for _, name, _ in heads]
    lines.append("{NULL}};")
    lines.append(f'static PyModuleDef module = {{PyModuleDef_HEAD_INIT, .m_name = "{module}", .m_methods = methods}};')
    lines.append(f"PyMODINIT_FUNC PyInit_{module}(void) {{ return PyModuleDef_Init(&module); }}")
    return "\n".join(lines) + "\n"


def _wrapper(result: str, name: str, kinds: list[str]) -> list[str]:
    lines = [
        f"{result} {name}({', '.join(kinds)});",
        f"static PyObject *call_{name}(PyObject *self, PyObject *const *given, Py_ssize_t count) {{",
        f'if (count != {len(kinds)}) return wrong_count("{name}", {len(kinds)});',
    ]
    for place, kind in enumerate(kinds):
        lines.append(f"{kind} argument{place} = {_READERS[kind]}(given[{place}]);")
        lines.append("if (PyErr_Occurred()) return NULL;")
    call = f"{name}({', '.join(f'argument{place}' for place in range(len(kinds)))})"
    lines.append(f"{call}; Py_RETURN_NONE;" if result == "void" else f"return {_WRITERS[result]}({call});")
    return [*lines, "}"]
