"""Schemas derived from records."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from jsonschema import Draft202012Validator

from nfsolve.base.record import Record
from nfsolve.service.json_schema import record_schemas, reference

if TYPE_CHECKING:
    from fractions import Fraction


class Branch(Record):
    kind: Literal["leaf", "fork"]
    weight: int | None
    labels: Mapping[str, tuple[str, ...]]
    children: "tuple[Branch, ...]" = ()
    note: str | None = None
    share: "Fraction | None" = None


def test_a_schema_follows_the_annotations_and_allows_new_keys():
    validator = Draft202012Validator(reference("Branch") | {"components": {"schemas": record_schemas(Branch)}})
    document = Branch("fork", None, {"a": ("b",)}, (Branch("leaf", 1, {}, note="last"),)).to_json()
    assert validator.is_valid(document | {"added_later": 1})
    for wrong in ({"kind": "root"}, {"weight": "1"}, {"labels": {"a": [1]}}, {"children": [{}]}, {"note": 1}):
        assert not validator.is_valid(document | wrong)
