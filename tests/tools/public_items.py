"""Lists what a checkout's crates promise, from rustdoc's JSON, and compares that with each release.

    public_items.py list CHECKOUT    prints the list, which `make fixture` records
    public_items.py check            fails if a line of a release's list no longer holds

An item is listed under each path that leads to it, also through another crate, which is what `compat/`
needs and cargo-semver-checks does not follow. Types go by their last name.
"""

import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any
ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / "target/public-items"
# Compilers add and remove these.
UNSTABLE = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}
IMPLIED = (" is Unpin", " has only")


def document(checkout: Path) -> dict[str, Json]:
    """The JSON of each library that others can depend on, by the name of its crate."""
    listing = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    libraries = {
        package["name"]: target["name"]
        for package in json.loads(subprocess.check_output(listing, cwd=checkout))[
            "packages"
        ]
        for target in package["targets"]
        if {"lib", "proc-macro"} & set(target["kind"])
        and not Path(package["manifest_path"]).is_relative_to(checkout / "tests")
    }
    for stale in TARGET.glob("doc/*.json"):
        stale.unlink()
    flags = "-Z unstable-options --output-format json --document-hidden-items --cap-lints allow"
    command = [
        "cargo",
        "doc",
        "--quiet",
        "--no-deps",
        "--lib",
        "--target-dir",
        str(TARGET),
    ]
    environment = os.environ | {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": flags}
    subprocess.run(
        command + [f"--package={name}" for name in libraries],
        cwd=checkout,
        env=environment,
        check=True,
    )
    return {
        name: json.loads((TARGET / f"doc/{name}.json").read_text())
        for name in libraries.values()
    }


def spell(node: Json) -> str:
    """A type, a bound or a signature, without what a caller cannot depend on: lifetimes and the names of arguments."""
    match node:
        case str():
            return node
        case list():
            return ", ".join(filter(None, map(spell, node)))
        case {"path": str(path), "args": arguments}:
            return path.rsplit("::", 1)[-1] + (
                f"<{spell(arguments)}>" if spell(arguments) else ""
            )
        case {"borrowed_ref": reference}:
            return ("&mut " if reference["is_mutable"] else "&") + spell(
                reference["type"]
            )
        case {"tuple": members}:
            return f"({spell(members)})"
        case {"slice": member}:
            return f"[{spell(member)}]"
        case {"impl_trait": bounds}:
            return f"impl {spell(bounds)}"
        case {"is_c_variadic": _, "inputs": inputs, "output": output}:
            return f"({spell([kind for _, kind in inputs])}) -> {spell(output) or '()'}"
        case {"params": parameters, "where_predicates": predicates}:
            types = [
                one
                for one in parameters
                if not one["kind"].get("type", {"is_synthetic": True})["is_synthetic"]
            ]
            bounded = [
                f"{one['name']}: {spell(one['kind']['type']['bounds'])}"
                for one in types
            ]
            return spell([*bounded, predicates])
        case dict():
            return spell(
                [
                    value
                    for key, value in node.items()
                    if key not in {"lifetime", "outlives", "modifier", "header"}
                ]
            )
    return ""


def with_async_form(function: str) -> Iterator[str]:
    """To its callers, a function that returns `impl Future` is also an `async fn`."""
    yield function
    if found := re.fullmatch(
        r"(.*?): (fn.*) -> impl Future<Output, (.*)>(, Unpin)?", function
    ):
        yield f"{found[1]}: async {found[2]} -> {found[3]}"


def kind_of(item: Json) -> tuple[str, Json]:
    return next(iter(item["inner"].items()))


def has_default(member: Json) -> bool:
    _, inner = kind_of(member)
    return bool(inner.get("has_body") or inner.get("value"))


def is_hidden(item: Json) -> bool:
    return "doc(hidden)" in json.dumps(item["attrs"])


class Workspace:
    def __init__(self, crates: dict[str, Json], with_hidden: bool) -> None:
        self.crates, self.with_hidden = crates, with_hidden
        self.defined = {
            (*entry["path"], entry["kind"]): (crate, crate["index"][key])
            for crate in crates.values()
            for key, entry in crate["paths"].items()
            if entry["crate_id"] == 0 and key in crate["index"]
        }
        # A trait may be implemented in its own crate, far from the type.
        self.impls: dict[int, list[tuple[Json, Json]]] = defaultdict(list)
        for crate in crates.values():
            for item in crate["index"].values():
                block = item["inner"].get("impl")
                if block and not block["blanket_impl"] and not block["is_negative"]:
                    subject = self.find(
                        crate, block["for"].get("resolved_path", {}).get("id")
                    )
                    self.impls[id(subject[1]) if subject else 0].append((crate, block))

    def find(self, crate: Json, key: int | None) -> tuple[Json, Json] | None:
        item, entry = crate["index"].get(str(key)), crate["paths"].get(str(key))
        if item and item["crate_id"] == 0:
            return crate, item
        return self.defined.get((*entry["path"], entry["kind"])) if entry else None

    def shown(self, crate: Json, keys: list[int | None]) -> list[Json]:
        items = (crate["index"].get(str(key)) for key in keys)
        return [
            item for item in items if item and (self.with_hidden or not is_hidden(item))
        ]

    def names_in(
        self, crate: Json, module: Json
    ) -> Iterator[tuple[str, tuple[Json, Json] | None]]:
        _, inner = kind_of(module)
        for item in self.shown(
            crate, inner.get("items") or inner.get("variants") or []
        ):
            use = item["inner"].get("use")
            target = self.find(crate, use["id"]) if use else (crate, item)
            if use and use["is_glob"]:
                yield from self.names_in(*target) if target else ()
            elif not target or self.with_hidden or not is_hidden(target[1]):
                yield (use or item)["name"], target

    def lines(self, path: str, crate: Json, item: Json) -> Iterator[str]:
        kind, inner = kind_of(item)
        yield path
        match kind:
            case "module":
                for name, target in self.names_in(crate, item):
                    # Another crate, given whole, has its own lines.
                    is_own = target and not target[1]["inner"].get("module", {}).get(
                        "is_crate"
                    )
                    yield from (
                        self.lines(f"{path}::{name}", *target)
                        if is_own
                        else [f"{path}::{name}"]
                    )
            case "function":
                prefix = "".join(
                    f"{word} "
                    for word in ["async", "unsafe"]
                    if inner["header"][f"is_{word}"]
                )
                line = f"{path}: {prefix}fn<{spell(inner['generics'])}>{spell(inner['sig'])}"
                yield from with_async_form(line.replace("<>", ""))
                if inner["header"]["is_const"]:
                    yield f"{path} is const"
            case "constant" | "static" | "assoc_const" | "type_alias":
                yield f"{path}: {spell(inner['type'])}"
            case "struct_field":
                yield f"{path}: {spell(inner)}"
            case "trait":
                members = self.shown(crate, inner["items"])
                required = sorted(
                    one["name"]
                    for one in members
                    if not (has_default(one) or is_hidden(one))
                )
                yield f"{path} requires {spell([inner['bounds'], required])}"
                for member in members:
                    yield from self.lines(f"{path}::{member['name']}", crate, member)
            case "struct" | "enum" | "variant":
                yield from self.parts(path, crate, item)
                yield from self.abilities(path, item)
            case "proc_macro":
                yield from (f"{path} takes #[{helper}]" for helper in inner["helpers"])

    def parts(self, path: str, crate: Json, item: Json) -> Iterator[str]:
        """Its fields or variants, and whether a literal or a `match` can name them all."""
        _, inner = kind_of(item)
        shape = inner if "variants" in inner else inner["kind"]
        shape = (
            {}
            if isinstance(shape, str)
            else shape.get("plain") or shape.get("struct") or shape
        )
        keys = shape.get("variants") or shape.get("fields") or shape.get("tuple") or []
        parts = self.shown(crate, keys)
        for part in parts:
            yield from self.lines(f"{path}::{part['name']}", crate, part)
        is_open = (
            shape.get("has_stripped_fields")
            or len(parts) < len(keys)
            or "non_exhaustive" in item["attrs"]
        )
        if not is_open:
            yield f"{path} has only {spell(sorted(part['name'] for part in parts))}"

    def abilities(self, path: str, item: Json) -> Iterator[str]:
        """Its methods and traits, and the names that mean one thing whichever traits are in scope."""
        own, of_traits = set(), defaultdict(set)
        for crate, block in self.impls[id(item)]:
            members = self.shown(crate, block["items"])
            if not block["trait"]:
                for member in members:
                    own.add(member["name"])
                    yield from self.lines(f"{path}::{member['name']}", crate, member)
            elif spell(block["trait"]) not in UNSTABLE:
                yield f"{path} is {spell(block['trait'])}"
                if trait := self.find(crate, block["trait"]["id"]):
                    for name in [member["name"] for member in members] + block[
                        "provided_trait_methods"
                    ]:
                        of_traits[name].add(trait[1]["name"])
        yield from (
            f"{path}::{name} is unambiguous"
            for name, traits in of_traits.items()
            if len(traits) == 1 or name in own
        )


def promises(checkout: Path, with_hidden: bool) -> set[str]:
    workspace = Workspace(document(checkout), with_hidden)
    roots = (
        (name, crate, crate["index"][str(crate["root"])])
        for name, crate in workspace.crates.items()
    )
    return {line.strip() for root in roots for line in workspace.lines(*root)}


def shortened(lines: set[str]) -> list[str]:
    """Without what another line implies, and with the details of an item under one crate alone."""
    kept, seen = [], set()
    described = {line.split(": ")[0] for line in lines if ": " in line}
    for line in sorted(lines):
        rest = line.partition("::")[2]
        is_a_name = " " not in line
        is_implied = line in described or line.endswith(IMPLIED)
        if (is_a_name and "::" not in rest) or not (is_implied or rest in seen):
            kept.append(line)
        seen.add(rest)
    return kept


def check() -> int:
    """A release's `items-changed.txt` has the lines that differ without breaking a program, under their reasons."""
    today, broken = promises(ROOT, with_hidden=True), 0
    for listing in sorted(ROOT.glob("tests/fixtures/*/items.txt")):
        released, excuses = (
            set(listing.read_text().splitlines()),
            listing.with_name("items-changed.txt"),
        )
        excused = set(excuses.read_text().splitlines()) if excuses.exists() else set()
        for line in sorted(released - today - excused):
            print(f"{listing.parent.name} promised {line}")
            broken += 1
        print(
            f"{listing.parent.name}: {len(released & today)} of {len(released)} lines are unchanged"
        )
    return 1 if broken else 0


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["list", checkout]:
            print(
                "\n".join(
                    shortened(promises(Path(checkout).resolve(), with_hidden=False))
                )
            )
        case ["check"]:
            sys.exit(check())
        case _:
            sys.exit(__doc__)
