"""A certificate to and from a file: a proof in its own format, and any other as JSON."""

from contextlib import ExitStack, suppress
from io import BytesIO
from pathlib import Path

from jobshop.certificate import ArcCertificate, Certificate
from jobshop.errors import InputError
from jobshop.formats.native.certificate_json import (
    certificate_from_json,
    certificate_to_json,
    is_certificate,
)
from jobshop.formats.native.proof_file import is_proof, read_proof, write_proof
from jobshop.formats.sources.opening import PathLike, opened
from jobshop.formats.sources.source import Source
from jobshop.proof import Proof
from jobshop.storage import write_text


def read_certificate(path: PathLike) -> Certificate | ArcCertificate:
    """Read a certificate or a proof. Whether it holds is for `validation.check_certificate`."""
    if (found := proof_at(path)) is not None:
        return found
    with opened(path) as source:
        if (found := certificate_in(source)) is None:
            raise InputError("this is no certificate or proof", "Give a file that --proof wrote.")
        return found


def write_certificate(certificate: Certificate | ArcCertificate, path: PathLike) -> None:
    if isinstance(certificate, ArcCertificate) or isinstance(certificate.evidence, Proof):
        write_proof(certificate, path)
    else:
        write_text(path, certificate_to_json(certificate))


def proof_at(path: PathLike) -> Certificate | ArcCertificate | None:
    """If `path` is a proof's own file. That may be far larger than any other that we read."""
    # What keeps the file from being opened is reported by the usual reader.
    with ExitStack() as unless_kept, suppress(OSError):
        file = unless_kept.enter_context(Path(path).open("rb")) if Path(path).is_file() else None
        if file is not None and is_proof(file.read(2**12)):
            try:
                found = read_proof(file)
            except InputError as error:
                raise error.at(str(path)) from None
            unless_kept.pop_all()
            return found
    return None


def certificate_in(source: Source) -> Certificate | ArcCertificate | None:
    if is_proof(source.data[: 2**12]):
        return read_proof(BytesIO(source.data))
    if not source.is_workbook and is_certificate(source.text):
        return certificate_from_json(source.text)
    return None
