"""Record a release's public signatures, and find the calls to them that no longer bind.

From a checkout of the release, with ROS sourced and its messages built:

    PYTHONPATH=.:$PYTHONPATH python path/to/signatures.py > signatures_COMMIT.txt

A line of the record is a module, one of its names (indented once), or a member of a class (twice).
Whatever can be called has its parameters, with "=" after those that have a default.
A member of an enumeration has its value, after a colon.
"""

import ast
import dis
import inspect
from enum import Enum
from importlib import import_module
from inspect import Parameter
from itertools import pairwise
from pathlib import Path

ROOT = "lcvx_guidance"
STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


def parameters(owner, name):
    """Return the parameters of a function, class or method as its caller sees them, or None."""
    value = getattr(owner, name, None)
    if not callable(value):
        return None
    try:
        found = list(inspect.signature(value).parameters.values())
    except ValueError:  # A built-in, such as the constructor of an exception.
        return None
    takes_self = inspect.isclass(owner) and inspect.isfunction(inspect.getattr_static(owner, name))
    words = []
    for item in found[takes_self:]:
        if item.kind is Parameter.KEYWORD_ONLY and not any(w.startswith("*") for w in words):
            words.append("*")
        words.append(STARS.get(item.kind, "") + item.name + "=" * (item.default is not item.empty))
    return words


def unbound(old, new):
    """Return why some call that fits the `old` parameters does not fit the `new`, or None."""
    if new is None:
        return "cannot be called"
    if lost := [word for word in old if word not in (*new, "*") and word + "=" not in new]:
        return f"lost {lost}"
    if needed := [word for word in new if word not in old and word[0] != "*" and word[-1] != "="]:
        return f"needs {needed}"
    ordered, now = _positional(old), _positional(new)
    if now[: len(ordered)] != ordered or (_takes_any_number(old) and now != ordered):
        return f"takes {now} in order"
    return None


def _positional(words):
    end = next((index for index, word in enumerate(words) if word[0] == "*"), len(words))
    return [word.rstrip("=") for word in words[:end]]


def _takes_any_number(words):
    return any(word[0] == "*" and word[1:2] not in ("", "*") for word in words)


def members(cls):
    """Return a class's public methods, properties, fields and attributes, if they are ours."""
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith(ROOT):
            names |= {*vars(base), *vars(base).get("__annotations__", ())}
            names |= _attributes(base)
    if issubclass(cls, Enum):
        names |= set(cls.__members__)
    return sorted(name for name in names if name[0] != "_" or name == "__call__")


def _attributes(cls):
    """Return what the methods of a class assign to `self`, as their byte code names it."""
    found = set()
    for method in filter(inspect.isfunction, vars(cls).values()):
        for load, store in pairwise(dis.get_instructions(method)):
            # From Python 3.13, one instruction may load two names.
            if store.opname == "STORE_ATTR" and load.argrepr.split(", ")[-1] == "self":
                found.add(store.argval)
    return found


def _defined(path):
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (item.id for item in ast.walk(target) if isinstance(item, ast.Name))


def _line(owner, name, depth):
    value = getattr(owner, name, None)
    if isinstance(value, Enum) and type(value) is owner:
        return f"  {name}:{value.value}"
    is_ours = str(getattr(value, "__module__", "")).startswith(ROOT)
    is_enum = inspect.isclass(value) and issubclass(value, Enum)
    words = parameters(owner, name) if is_ours and not is_enum else None
    return " " * depth + name + ("" if words is None else f"({','.join(words)})")


def record():
    for path in sorted(Path(ROOT).rglob("*.py")):
        if path.stem == "__main__" or path.parts[1] in ("action", "msg"):  # See ros_COMMIT.json.
            continue
        module = import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
        print(module.__name__)
        for name in sorted({*_defined(path), *getattr(module, "__all__", ())}):
            if name[0] != "_":
                print(_line(module, name, 1))
                value = getattr(module, name)
                if inspect.isclass(value) and value.__module__ == module.__name__:
                    for member in members(value):
                        print(_line(value, member, 2))


def read(path):
    """Return {module: {name or class.member: parameters, value or None}} from a record."""
    modules = {}
    for line in path.read_text().splitlines():
        name, is_callable, rest = line.strip(" )").partition("(")
        name, _, value = name.partition(":")
        if line[0] != " ":
            entries = modules[name] = {}
            continue
        if line[1] != " ":
            owner = name
        else:
            name = f"{owner}.{name}"
        words = [word for word in rest.split(",") if word]
        entries[name] = words if is_callable else value or None
    return modules


def breaks(module, entries):
    """Yield each of a module's recorded entries that an old program could no longer use."""
    for path, old in entries.items():
        cls, _, name = path.rpartition(".")
        owner = getattr(module, cls, None) if cls else module
        if not (hasattr(owner, name) or (inspect.isclass(owner) and name in members(owner))):
            yield f"{path} is gone"
        elif isinstance(old, str):
            if str(getattr(owner, name).value) != old:
                yield f"{path} is no longer {old}"
        elif old is not None and (reason := unbound(old, parameters(owner, name))):
            yield f"{path} {reason}"


if __name__ == "__main__":
    record()
