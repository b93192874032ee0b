"""The file that holds the evidence for a lower bound."""

import base64
import re
from io import BytesIO
from typing import Any

from jobshop.certificate import (
    Bottleneck,
    Certificate,
    Evidence,
    JobChains,
    Prices,
    TimedPrices,
    Workload,
)
from jobshop.errors import InputError, suggest
from jobshop.formats.common import exact_json
from jobshop.formats.common.json_fields import (
    check_format,
    check_numbers,
    fields,
    items,
    kind_of,
    parse_document,
    text_in,
)
from jobshop.jobs import name_text
from jobshop.numbers import MAX_DIGITS, exact
from jobshop.proof import Proof

FORMAT = "jobshop-certificate"
# Version 2 adds the kind "proof". The other kinds are still written as version 1.
VERSION = 2
_LARGEST_PROOF = 100_000_000

_KEYS = ("format", "version", "fingerprint", "objective", "bound", "kind")
_KEYS_OF_KIND = {
    "job-chains": (),
    "bottleneck": ("machines", "operations"),
    "prices": ("bucket", "denominator", "rows"),
    "timed-prices": ("cell", "bucket", "buckets", "denominator", "rows", "operation_rows"),
    "workload": ("weights", "operations"),
    "proof": ("proof",),
}
_OWN_ROW = ("operation", "machine", "prices")
_DECLARATION = re.compile(rf'"format"\s*:\s*"{FORMAT}"')


def is_certificate(text: str) -> bool:
    """Whether `text` says that it is one. It may still be damaged."""
    return _DECLARATION.search(text) is not None


def fits_in_json(certificate: Certificate) -> bool:
    evidence = certificate.evidence
    return not isinstance(evidence, Proof) or evidence.size <= _LARGEST_PROOF


def certificate_to_json(certificate: Certificate) -> str:
    if not fits_in_json(certificate):
        raise InputError("the proof is too large for JSON", "Save it with --proof.")
    document = {
        "format": FORMAT,
        "version": VERSION if isinstance(certificate.evidence, Proof) else 1,
        "fingerprint": certificate.fingerprint,
        "objective": certificate.objective,
        "bound": certificate.bound,
        **_evidence_fields(certificate.evidence),
    }
    return exact_json.dumps(document) + "\n"


def certificate_from_json(text: str) -> Certificate:
    """Read a certificate. Whether it proves anything is for `validation` to say."""
    return parse_document(_certificate, exact_json.loads(text))


def _evidence_fields(evidence: Evidence) -> dict[str, object]:
    match evidence:
        case JobChains():
            return {"kind": "job-chains"}
        case Bottleneck(machines, operations):
            return {"kind": "bottleneck", "machines": machines, "operations": operations}
        case Prices(bucket, denominator, rows):
            listed = [{"machine": machine, "prices": prices} for machine, prices in rows]
            return {"kind": "prices", "bucket": bucket, "denominator": denominator, "rows": listed}
        case TimedPrices(cell, bucket, buckets, denominator, rows, own_rows):
            return {
                "kind": "timed-prices",
                "cell": cell,
                "bucket": bucket,
                "buckets": buckets,
                "denominator": denominator,
                "rows": [{"machine": machine, "prices": prices} for machine, prices in rows],
                "operation_rows": [dict(zip(_OWN_ROW, row, strict=True)) for row in own_rows],
            }
        case Workload(weights, operations):
            weighted = [{"machine": machine, "weight": weight} for machine, weight in weights]
            return {"kind": "workload", "weights": weighted, "operations": operations}
        case Proof():
            return {
                "kind": "proof",
                "proof": base64.b64encode(b"".join(evidence.content())).decode(),
            }


def _certificate(value: object) -> Certificate:
    holds_proof = isinstance(value, dict) and value.get("kind") == "proof"
    check_format(value, FORMAT, VERSION if holds_proof else 1)
    document = fields(value, _KEYS, [key for keys in _KEYS_OF_KIND.values() for key in keys])
    kind = text_in(document["kind"], "'kind'")
    if kind not in _KEYS_OF_KIND:
        raise InputError(f"there is no kind of evidence {kind!r}", suggest(kind, _KEYS_OF_KIND))
    fields(document, (*_KEYS, *_KEYS_OF_KIND[kind]), ())
    check_numbers(document, ["bound"])
    return Certificate(
        text_in(document["fingerprint"], "'fingerprint'"),
        text_in(document["objective"], "'objective'"),
        exact(document["bound"], "the bound", MAX_DIGITS),
        _evidence(kind, document),
    )


def _evidence(kind: str, document: dict[str, Any]) -> Evidence:
    if kind == "bottleneck":
        return Bottleneck(
            items(document, "machines", _machine), items(document, "operations", _operation)
        )
    if kind == "prices":
        bucket, denominator = (
            _integer(document[key], repr(key)) for key in _KEYS_OF_KIND[kind][:2]
        )
        return Prices(bucket, denominator, items(document, "rows", _row))
    if kind == "timed-prices":
        cell, bucket, buckets, denominator = (
            _integer(document[key], repr(key)) for key in _KEYS_OF_KIND[kind][:4]
        )
        rows, own_rows = items(document, "rows", _row), items(document, "operation_rows", _own_row)
        return TimedPrices(cell, bucket, buckets, denominator, rows, own_rows)
    if kind == "workload":
        return Workload(
            items(document, "weights", _weight), items(document, "operations", _operation)
        )
    if kind == "proof":
        try:
            content = base64.b64decode(text_in(document["proof"], "'proof'"), validate=True)
        except ValueError:
            raise InputError("'proof' is not in base64", "Get a whole copy.") from None
        return Proof(BytesIO(content))
    return JobChains()


def _weight(value: object) -> tuple[str, int]:
    entry = fields(value, ("machine", "weight"), ())
    return _machine(entry["machine"]), _integer(entry["weight"], "the weight")


def _row(value: object) -> tuple[str, tuple[int, ...]]:
    row = fields(value, ("machine", "prices"), ())
    return _machine(row["machine"]), items(row, "prices", lambda v: _integer(v, "the price"))


def _own_row(value: object) -> tuple[tuple[str, int], str, tuple[int, ...]]:
    row = dict(fields(value, _OWN_ROW, ()))
    return _operation(row.pop("operation")), *_row(row)


def _operation(value: object) -> tuple[str, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"found {kind_of(value)} that is no operation", "Write [job, operation].")
    return name_text(value[0], "a job's name"), _integer(value[1], "the operation's number")


def _machine(value: object) -> str:
    return name_text(value, "a machine's name")


def _integer(value: object, what: str) -> int:
    if type(value) is not int:
        raise InputError(f"{what} is not a whole number", "Write digits, without quotes.")
    return value
