"""`module.sig`: reading it, and checking it against a module's content hash."""

import re
import struct
from base64 import b64decode
from typing import NamedTuple

from nfsolve.base.errors import InputError, RefusedError
from nfsolve.formats.json_data import key_line
from nfsolve.wdl.content import SIGNATURE_FILE, Content
from nfsolve.wdl.manifest import strict_json

MAX_SIGNATURE_BYTES = 64 << 10

# OpenSSH's encoding: a fixed header, which ends inside the 26th character, and then the key's 32 bytes.
_PUBLIC_KEY = re.compile(r"ssh-ed25519 +(AAAAC3NzaC1lZDI1NTE5AAAAI[A-P][A-Za-z0-9+/]{42})(?:[ \t].*)?")
_BASE64_OF_64_BYTES = re.compile(r"[A-Za-z0-9+/]{85}[AQgw]==")
_IDENTITY_TEXT = re.compile(r"[^\0-\x1f\x7f-\x9f\ud800-\udfff]{1,256}")
_IDENTITY_FORMS = (("name", "email"), ("comment",))


class BadSignatureError(RefusedError):
    """`module.sig` cannot be read, or was not made for these files."""


class _Signature(NamedTuple):
    key: str
    value: bytes
    identity: bytes  # as it is signed


def public_key(text: str) -> str:
    """The Ed25519 key without its comment, as a lock stores it. Empty if the text is no such key."""
    match = _PUBLIC_KEY.fullmatch(text.strip())
    return f"ssh-ed25519 {match[1]}" if match else ""


def verified_signer(content: Content) -> str:
    """The key that has signed this content. Empty for a module without a signature."""
    if content.signature is None:
        return ""
    try:
        signature = _parse(content.signature)
    except InputError as error:
        raise BadSignatureError(error.headline) from None

    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    key = Ed25519PublicKey.from_public_bytes(b64decode(signature.key.split()[1])[-32:])
    digest = bytes.fromhex(content.checksum.removeprefix("sha256:"))
    try:
        key.verify(signature.value, b"openwdl.module-signature.v1" + digest + signature.identity)
    except InvalidSignature:
        raise BadSignatureError(f"{SIGNATURE_FILE} does not match the module's files") from None
    return signature.key


def _parse(data: bytes) -> _Signature:
    if len(data) > MAX_SIGNATURE_BYTES:
        raise InputError(f"{SIGNATURE_FILE} is over the limit of {MAX_SIGNATURE_BYTES >> 10} KB")
    text, fields = strict_json(data, SIGNATURE_FILE)

    def fault(field: str, message: str) -> InputError:
        return InputError(f"{SIGNATURE_FILE}:{key_line(text, field)}: {message}")

    if unknown := fields.keys() - {"public_key", "signature", "identity"}:
        raise fault(min(unknown), f"unknown field {min(unknown)[:80]!r}")
    key, value = fields.get("public_key"), fields.get("signature")
    if not isinstance(key, str) or not public_key(key):
        raise fault("public_key", "`public_key` must be an Ed25519 key, like ssh-ed25519 AAAAC3...")
    if not isinstance(value, str) or not _BASE64_OF_64_BYTES.fullmatch(value):
        raise fault("signature", "`signature` must be 64 bytes in base64")
    try:
        return _Signature(public_key(key), b64decode(value), _encode_identity(fields.get("identity")))
    except InputError as error:
        raise fault("identity", str(error)) from None


def _encode_identity(identity: object) -> bytes:
    """The number of its form, and then each of its strings after its length."""
    if identity is None:
        return b"\0"
    for number, names in enumerate(_IDENTITY_FORMS, start=1):
        if isinstance(identity, dict) and identity.keys() == set(names):
            return bytes([number]) + b"".join(_encode_string(name, identity[name]) for name in names)
    raise InputError("`identity` must have a `name` and an `email`, or else only a `comment`")


def _encode_string(name: str, text: object) -> bytes:
    if not isinstance(text, str) or not _IDENTITY_TEXT.fullmatch(text):
        raise InputError(f"`{name}` must be a string of 1 to 256 characters, without control characters")
    return struct.pack("<Q", len(text.encode())) + text.encode()
