"""What docs/architecture.md says of the code's layout."""

import graphlib
import re

import pytest
from conftest import ROOT

CRATES = ["common", "pricing", "proto", "worker", "master", "cli"]


def modules(crate):
    """The code of each module by its path, without tests."""
    found = {}
    for file in (ROOT / crate / "src").rglob("*.rs"):
        parts = file.relative_to(ROOT / crate / "src").with_suffix("").parts
        if "tests" not in parts:
            path = parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts
            found[path] = found.get(path, "") + re.split(r"#\[cfg\(test\)\]\nmod tests \{", file.read_text())[0]
    return found


def used_paths(code, keyword):
    """Spells out `use a::{b, c::d};` as a::b and a::c::d."""
    for tree in re.findall(rf"^\s*{keyword} ([^;]+);", code, re.MULTILINE):
        prefixes, path = [()], ()
        for token in re.findall(r"\w+|[{},]", re.sub(r" as \w+", "", tree) + ","):
            if token == "{":
                prefixes.append(prefixes[-1] + path)
            elif token in ",}" and path:
                yield prefixes[-1] + path
            if token == "}":
                prefixes.pop()
            path = () if token in "{}," else (*path, token)


def defining_module(all_code, module, path):
    """Follows `path` from `module`, and through whatever hands an item on."""
    for index, name in enumerate(path):
        if name in ("crate", "super"):
            module = () if name == "crate" else module[:-1]
        elif (*module, name) in all_code:
            module = (*module, name)
        elif index > 0:
            handed_on = used_paths(all_code[module], r"pub(?:\(\w+\))? use")
            source = next((other for other in handed_on if other[-1] == name), None)
            return defining_module(all_code, module, source) if source else module
        else:
            return None
    return module


@pytest.mark.parametrize("crate", CRATES)
def test_no_files_import_each_other_but_a_module_and_its_own_parts(crate):
    all_code, order = modules(crate), graphlib.TopologicalSorter()
    assert len(all_code) > 5
    for module, code in all_code.items():
        for path in used_paths(code, "use"):
            other = defining_module(all_code, module, path)
            if other is not None and other != module[: len(other)]:
                order.add(module, other)
    order.prepare()


@pytest.mark.parametrize("crate", CRATES)
def test_only_one_module_of_a_crate_is_hidden(crate):
    hidden = [at for code in modules(crate).values() for at in re.findall(r"#\[doc\(hidden\)\]\s+(.*)", code)]
    # A macro can only be exported from the root.
    assert {at.rstrip(" {;") for at in hidden} - {"#[macro_export]"} == {"pub mod internal"}
