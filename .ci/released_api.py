"""Prints a Rust program that uses each documented item of a release, in each way that its declaration allows.

    python3 .ci/released_api.py COMMIT > cli/tests/released/COMMIT.rs

While that program compiles, programs written against the release do. It reads the JSON of rustdoc, in format 57.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any
ROOT = Path(__file__).resolve().parent.parent
CRATES = ["sbvrp_common", "sbvrp_proto", "sbvrp_master", "sbvrp_worker"]
# The client and the server that tonic generates follow from the messages.
SKIPPED_MODULES = ["master_client", "master_server"]
UNSTABLE_TRAITS = ["Freeze", "StructuralPartialEq", "UnsafeUnpin", "Drop"]
# Where other crates show what they define elsewhere.
EXPORTED = {
    "bytes::Buf": "prost::bytes::Buf",
    "bytes::BufMut": "prost::bytes::BufMut",
    "core::AtomicBool": "std::sync::atomic::AtomicBool",
    "prost::DecodeContext": "prost::encoding::DecodeContext",
    "prost::WireType": "prost::encoding::WireType",
    "rand_core::Rng": "rand::Rng",
    "serde_core::Deserialize": "serde::Deserialize",
    "serde_core::Serialize": "serde::Serialize",
    "tonic::Channel": "tonic::transport::Channel",
    "tonic::Error": "tonic::transport::Error",
    "tonic::InterceptedService": "tonic::service::interceptor::InterceptedService",
}
STD = ["std", "core", "alloc"]


def documentation(commit: str) -> list[Json]:
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=scratch, check=True)
        rustdoc = Path(scratch, "rustdoc")
        rustdoc.write_text('#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc "$@" -Z unstable-options --output-format json\n')
        rustdoc.chmod(0o755)
        command = ["cargo", "doc", "--release", "--no-deps", "--lib", "--target-dir", "target"]
        command += [f"--config=build.build-dir={json.dumps(str(ROOT / 'target'))}"]
        subprocess.run(command, cwd=scratch, env={**os.environ, "RUSTDOC": str(rustdoc)}, check=True)
        return [json.loads(Path(scratch, f"target/doc/{crate}.json").read_text()) for crate in CRATES]


def tagged(value: Json) -> tuple[str, Json]:
    """The variant of one of rustdoc's enums, and what it holds."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


class Crate:
    def __init__(self, json: Json, public_paths: dict[str, str]) -> None:
        self.json, self.public_paths, self.own_type = json, public_paths, ""
        root = self.item(json["root"])
        self.items = list(self.walk(root, root["name"]))
        public_paths.update({self.definition(item["id"]): path for path, item in self.items})

    def item(self, id: int) -> Json:
        return self.json["index"][str(id)]

    def definition(self, id: int) -> str:
        return "::".join(self.json["paths"][str(id)]["path"])

    def walk(self, module: Json, path: str) -> Iterator[tuple[str, Json]]:
        for item in map(self.item, module["inner"]["module"]["items"]):
            kind, inner = tagged(item["inner"])
            name = inner["name"] if kind == "use" else item["name"]
            target = self.json["index"].get(str(inner["id"])) if kind == "use" else item
            if target and "module" not in target["inner"]:
                yield f"{path}::{name}", target
            elif target and name not in SKIPPED_MODULES:
                yield from self.walk(target, f"{path}::{name}")

    def path(self, path: Json) -> str:
        """A type of ours that no program can name is left to be inferred."""
        definition = self.definition(path["id"])
        crate, *modules, name = definition.split("::")
        if crate in CRATES and definition not in self.public_paths:
            return "_"
        if crate in CRATES:
            name = self.public_paths[definition]
        else:
            name = EXPORTED.get(
                f"{crate}::{name}", f"std::{modules[0]}::{name}" if crate in STD else f"{crate}::{name}"
            )
        return name + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        kind, inner = tagged(arguments or "none")
        if kind == "parenthesized":
            return f"({', '.join(map(self.type, inner['inputs']))}){self.output(inner['output'])}"
        if kind == "none":
            return ""
        plain = [
            self.type(at["type"]) if "type" in at else at.get("lifetime") or at["const"]["expr"] for at in inner["args"]
        ]
        for constraint in inner["constraints"]:
            relation, value = tagged(constraint["binding"])
            bound = f"= {self.type(value['type'])}" if relation == "equality" else f": {self.bounds(value)}"
            plain.append(f"{constraint['name']} {bound}")
        return f"<{', '.join(plain)}>" if plain else ""

    def bounds(self, bounds: Json) -> str:
        return " + ".join(at.get("outlives") or self.path(at["trait_bound"]["trait"]) for at in bounds)

    def output(self, type: Json) -> str:
        return f" -> {self.type(type)}" if type else ""

    def type(self, type: Json) -> str:
        match tagged(type):
            case "resolved_path", path:
                return self.path(path)
            case "generic", "Self":
                return self.own_type
            case "generic" | "primitive", name:
                return str(name)
            case "borrowed_ref", at:
                return f"&{at['lifetime'] or ''} {'mut ' if at['is_mutable'] else ''}{self.type(at['type'])}"
            case "slice", element:
                return f"[{self.type(element)}]"
            case "array", at:
                return f"[{self.type(at['type'])}; {at['len']}]"
            case "tuple", parts:
                return f"({''.join(self.type(part) + ', ' for part in parts)})"
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", at:
                return "dyn " + " + ".join(self.path(each["trait"]) for each in at["traits"])
            case "function_pointer", at:
                inputs = ", ".join(self.type(type) for _, type in at["sig"]["inputs"])
                return f"fn({inputs}){self.output(at['sig']['output'])}"
        raise ValueError(f"this script doesn't know the type {type}")

    def parameters(self, generics: Json) -> list[str]:
        def declaration(name: str, kind: str, inner: Json) -> str:
            if kind == "const":
                return f"const {name}: {self.type(inner['type'])}"
            return f"{name}: {self.bounds(inner['bounds'])}" if inner.get("bounds") else name

        named = [at for at in generics["params"] if not at["name"].startswith("impl ")]
        return [declaration(at["name"], *tagged(at["kind"])) for at in named]

    def call(self, path: str, function: Json, outer: list[str]) -> str:
        inputs, header = function["sig"]["inputs"], function["header"]
        generics = sorted(outer + self.parameters(function["generics"]), key=lambda name: not name.startswith("'"))
        declared = ", ".join(f"a{at}: {self.type(type)}" for at, (_, type) in enumerate(inputs))
        passed = ", ".join(f"a{at}" for at in range(len(inputs)))
        start = "async fn" if header["is_async"] else "const fn" if header["is_const"] else "fn"
        body = f"{path}({passed}){'.await' if header['is_async'] else ''}"
        return f"{start} f<{', '.join(generics)}>({declared}){self.output(function['sig']['output'])} {{ {body} }}"

    def pattern(self, path: str, shape: Json) -> tuple[str, list[tuple[str, str]]]:
        """The literal of a struct or a variant, and the name and the type of each visible field."""
        kind, inner = tagged(shape)
        ids = [id for id in (inner if kind == "tuple" else inner["fields"] if inner else []) if id is not None]
        fields = [(self.item(id)["name"], self.type(self.item(id)["inner"]["struct_field"])) for id in ids]
        listed = ", ".join(f"{name}: a{at}" for at, (name, _) in enumerate(fields))
        return f"{path} {{ {listed} }}", fields

    def construction(self, path: str, shape: Json, generics: str) -> str:
        pattern, fields = self.pattern(path, shape)
        values = "".join(f"let a{at}: {type} = any(); " for at, (_, type) in enumerate(fields))
        return f"fn f<{generics}>() -> {self.own_type} {{ {values}{pattern} }}"

    def data(self, path: str, kind: str, inner: Json) -> Iterator[str]:
        generics, names = ", ".join(self.parameters(inner["generics"])), inner["generics"]["params"]
        self.own_type = f"{path}<{', '.join(at['name'] for at in names)}>" if names else path
        if kind == "enum":
            variants = [
                (f"{path}::{at['name']}", at["inner"]["variant"]["kind"]) for at in map(self.item, inner["variants"])
            ]
            yield from (self.construction(name, shape, generics) for name, shape in variants)
            arms = " | ".join(f"{name} {{ .. }}" for name, _ in variants)
            yield f"fn f<{generics}>(a: {self.own_type}) {{ let ({arms}) = a; }}"
            return
        form, shape = tagged(inner["kind"])
        if form == "tuple" and None in shape or form == "plain" and shape["has_stripped_fields"]:
            for name, type in self.pattern(path, inner["kind"])[1]:
                yield f"fn f<{generics}>(a: &mut {self.own_type}) {{ a.{name} = any::<{type}>(); }}"
        else:
            yield self.construction(path, inner["kind"], generics)

    def implementations(self, path: str, ids: list[int]) -> Iterator[str]:
        traits = []
        for block in (self.item(id)["inner"]["impl"] for id in ids):
            if block["blanket_impl"] or block["is_negative"]:
                continue
            outer, trait = self.parameters(block["generics"]), block["trait"]
            self.own_type = self.type(block["for"])
            if trait is None:
                for item in map(self.item, block["items"]):
                    yield from self.uses(f"{path}::{item['name']}", item, outer)
            elif trait["path"].split("::")[-1] not in UNSTABLE_TRAITS:
                traits.append((self.own_type.replace("'_", "'static"), self.path(trait), outer))
        for type in dict.fromkeys(type for type, _, _ in traits):
            bounds = " + ".join(trait for own, trait, _ in traits if own == type).replace("& ", "&'de ")
            generics = ", ".join(dict.fromkeys(name for own, _, outer in traits if own == type for name in outer))
            check = f"fn has<'de, T: {bounds}>() {{}}"
            yield f"fn f<{generics}>() {{ {check} has::<{type}>(); }}"

    def uses(self, path: str, item: Json, outer: list[str]) -> Iterator[str]:
        kind, inner = tagged(item["inner"])
        if kind == "function":
            yield self.call(path, inner, outer)
        elif kind in ("constant", "assoc_const"):
            yield f"const _: {self.type(inner['type'])} = {path};"
        elif kind == "type_alias":
            yield f"fn f(a: {path}) {{ let _: {self.type(inner['type'])} = a; }}"
        else:
            yield from self.data(path, kind, inner)
            yield from self.implementations(path, inner["impls"])


def main(commit: str) -> None:
    public_paths: dict[str, str] = {}
    crates = [Crate(json, public_paths) for json in documentation(commit)]
    print(f"// Generated by .ci/released_api.py from {commit}. Never edit it: it only has to compile.")
    print("fn any<T>() -> T { unreachable!() }")
    for crate in crates:
        for path, item in crate.items:
            for use in crate.uses(path, item, []):
                print(f"const _: () = {{ {use} }};")


if __name__ == "__main__":
    main(sys.argv[1])
