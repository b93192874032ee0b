"""The file that holds a proof: a line of JSON with its claim, its steps, and `end`, in gzip."""

import gzip
import os
import re
import tempfile
import zlib
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from io import BytesIO
from typing import IO

from jobshop.certificate import ArcCertificate, Certificate
from jobshop.errors import InputError
from jobshop.formats.common import exact_json
from jobshop.formats.common.json_fields import (
    check_format,
    check_numbers,
    fields,
    parse_document,
    text_in,
)
from jobshop.numbers import MAX_DIGITS, exact
from jobshop.proof import LAST_LINE, Proof, size_limit
from jobshop.storage import atomic_path

FORMAT = "jobshop-proof"
VERSION = 1

_KEYS = ("format", "version", "fingerprint", "objective")
_DECLARATION = re.compile(rb'\s*\{[^\n]*"format"\s*:\s*"%b"' % FORMAT.encode())


def is_proof(start: bytes) -> bool:
    """Whether a file that begins so says that it is one. It may still be damaged."""
    with suppress(zlib.error):
        start = zlib.decompressobj(wbits=31).decompress(start, 1000)
    return _DECLARATION.match(start) is not None


def with_steps(
    claim: Certificate | ArcCertificate, steps: Iterable[bytes], in_memory: bool
) -> Certificate | ArcCertificate:
    """The same claim, with these steps for its evidence."""
    with ExitStack() as on_failure:
        file = BytesIO() if in_memory else on_failure.enter_context(tempfile.TemporaryFile())
        _write(file, claim, steps)
        file.flush()
        on_failure.pop_all()
    return replace(claim, evidence=Proof(file))


def write_proof(certificate: Certificate | ArcCertificate, path: str | os.PathLike[str]) -> None:
    proof = certificate.evidence
    assert isinstance(proof, Proof)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        if proof.is_compressed and proof.first_line() == _first_line(certificate):
            file.writelines(proof.content())
        else:
            _write(file, certificate, proof.steps())


def read_proof(file: IO[bytes]) -> Certificate | ArcCertificate:
    """The certificate keeps the file open. Damage is found now, before a long check begins."""
    proof = Proof(file)
    if proof.size > size_limit():
        raise InputError(
            f"the proof is larger than the limit of {size_limit() / 1e6:,g} MB",
            "If it is the right file, set JOBSHOP_PROOF_LIMIT to more megabytes.",
        )
    if b"\r" in proof.first_line():
        raise InputError("the proof's lines end in carriage returns", "Use line feeds alone.")
    try:
        document = exact_json.loads(proof.first_line().decode("ascii", "replace").rstrip())
        certificate = parse_document(_claim, document, proof)
    except InputError as error:
        raise error.at(line=1) from None
    _ = proof.size_of_steps
    return certificate


def _claim(value: object, proof: Proof) -> Certificate | ArcCertificate:
    check_format(value, FORMAT, VERSION)
    key = "upper_bound" if isinstance(value, dict) and "upper_bound" in value else "bound"
    document = fields(value, (*_KEYS, key), ())
    check_numbers(document, [key])
    return (Certificate if key == "bound" else ArcCertificate)(
        text_in(document["fingerprint"], "'fingerprint'"),
        text_in(document["objective"], "'objective'"),
        exact(document[key], repr(key), MAX_DIGITS),
        proof,
    )


def _first_line(claim: Certificate | ArcCertificate) -> bytes:
    key = "bound" if isinstance(claim, Certificate) else "upper_bound"
    values = (FORMAT, VERSION, claim.fingerprint, claim.objective, getattr(claim, key))
    document = dict(zip((*_KEYS, key), values, strict=True))
    return exact_json.dumps([document])[1:-1].strip().encode() + b"\n"


def _write(file: IO[bytes], claim: Certificate | ArcCertificate, steps: Iterable[bytes]) -> None:
    # The fastest level: a higher one takes longer than the search did, to save a fifth.
    with gzip.GzipFile("", "wb", 1, file, mtime=0) as packed:
        packed.write(_first_line(claim))
        packed.writelines(steps)
        packed.write(LAST_LINE)
