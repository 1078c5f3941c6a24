"""Signed WDL modules: what is verified, what is recorded, and what needs the user's consent."""

import json
from base64 import b64encode

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

import nfsolve
from nfsolve.formats.folders import File
from nfsolve.wdl.content import Content, content_hash
from nfsolve.wdl.signatures import BadSignatureError, verified_signer
from support.wdl import FILE, LOCK, frozen, locked, manifest, sha

CHECKSUM = "sha256:" + "42" * 32


class Key:
    def __init__(self, seed):
        self._private = Ed25519PrivateKey.from_private_bytes(bytes([seed]) * 32)
        self.public = self._private.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH).decode()

    def sign(self, checksum, identity=b"\0"):
        payload = b"openwdl.module-signature.v1" + bytes.fromhex(checksum[7:]) + identity
        return {"public_key": self.public, "signature": b64encode(self._private.sign(payload)).decode()}


ONE, TWO = Key(1), Key(2)


def release(library, version, key, tampered=False, **dependencies):
    files = {"module.json": json.dumps(manifest(**dependencies)), "index.wdl": f"version 1.4\n# {version}\n"}
    if key:
        checksum = content_hash({path: File(text.encode()) for path, text in files.items()})
        files["module.sig"] = key.sign(CHECKSUM if tampered else checksum)
    elif (library.repository.folder / "module.sig").exists():
        files["module.sig"] = None
    return library.release(version, files=files)


def signer_of(fields):
    return verified_signer(Content(CHECKSUM, fields if isinstance(fields, bytes) else json.dumps(fields).encode()))


def without_signers(package):
    lines = package.read(LOCK).splitlines(keepends=True)
    return package.write(LOCK, "".join(line for line in lines if '"signer"' not in line))


@pytest.fixture
def kit(package, library):
    """Signed, and locked by the package."""
    kit = release(library("kit"), "1.0.0", ONE)
    frozen(package, kit=kit.at("1"))
    return kit


@pytest.mark.parametrize(
    ("identity", "encoded"),
    [
        (None, b"\0"),
        ({"email": "a@b", "name": "é"}, b"\1" + b"\2\0\0\0\0\0\0\0\xc3\xa9" + b"\3\0\0\0\0\0\0\0a@b"),
        ({"comment": "builds"}, b"\2" + b"\6\0\0\0\0\0\0\0builds"),
    ],
)
def test_the_identity_is_signed_and_the_keys_comment_is_not(identity, encoded):
    fields = ONE.sign(CHECKSUM, encoded) | {"identity": identity, "public_key": f"{ONE.public} any words\n"}
    assert signer_of(fields) == ONE.public
    with pytest.raises(BadSignatureError, match="does not match"):
        signer_of(fields | {"identity": {"comment": "another"}})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"public_key": TWO.public}, "does not match"),
        ({"public_key": "ssh-rsa AAAAB3NzaC1yc2E="}, "module.sig:1: `public_key` must be an Ed25519 key"),
        ({"public_key": ONE.public[:-4]}, "`public_key` must be"),
        ({"public_key": None}, "`public_key` must be"),
        ({"signature": "AAAA"}, "64 bytes in base64"),
        ({"signature": 5}, "64 bytes in base64"),
        ({"made": "today"}, "unknown field 'made'"),
        ({"identity": {"name": "a"}}, "`identity` must have"),
        ({"identity": {"name": "a", "email": "b", "comment": "c"}}, "`identity` must have"),
        ({"identity": "a"}, "`identity` must have"),
        *(({"identity": {"comment": text}}, "1 to 256 characters") for text in ("", "a" * 257, "a\n", "\ud800", 1)),
        (b"", "the file is empty"),
        (b"\xef\xbb\xbf{}", "byte-order mark"),
        (b'{"signature": "", "signature": ""}', "given twice"),
        pytest.param(b" " * 65537, "over the limit of 64 KB", id="huge"),
    ],
)
def test_a_faulty_signature_file_is_named(fields, message):
    with pytest.raises(BadSignatureError, match=message):
        signer_of(fields if isinstance(fields, bytes) else ONE.sign(CHECKSUM) | fields)


def test_a_first_key_is_recorded_and_then_kept(package, library):
    kit = library("kit", "1.0.0")
    assert "signer" not in frozen(package, kit=kit.at("1"))["kit"]
    for version in ("1.1.0", "1.2.0"):
        release(kit, version, ONE)
        assert package.versions("update", *FILE) == {"kit": version}
        assert locked(package)["kit"]["signer"] == ONE.public
    assert package.run("verify", *FILE).err == ""


@pytest.mark.parametrize("key", [TWO, None])
def test_another_key_or_none_needs_consent(package, kit, key):
    release(kit, "1.1.0", key)
    before = package.files()
    refusal = package.run("update", *FILE, code=1).err
    assert ONE.public in refusal and "--accept-signer kit" in refusal
    package.run("update", "--accept-signer", "kit", "--dry-run", *FILE)
    assert package.files() == before
    result = nfsolve.update(package.folder, accept_signer="kit", options=nfsolve.Options(allow_schemes=["file"]))
    assert result.notes[0].startswith("accepted that")
    assert locked(package)["kit"].get("signer") == (key and key.public)


def test_changes_stand_or_fall_together(package, library):
    deep, kit = release(library("deep"), "1.0.0", ONE), library("kit")
    frozen(package, kit=release(kit, "1.0.0", ONE, deep=deep.at("1")).at("1"))
    release(kit, "1.1.0", TWO, renamed=release(deep, "1.1.0", None).at("1"))
    before = package.files()
    refusal = package.run("update", "--accept-signer", "kit", *FILE, code=1).err
    assert "--accept-signer deep --accept-signer kit" in refusal and package.files() == before
    package.run("update", "--accept-signer", "kit", "--accept-signer", "deep", *FILE)
    assert package.read(LOCK).count("ssh-ed25519") == 1 and locked(package)["kit"]["signer"] == TWO.public


def test_a_new_copy_or_another_repository_needs_consent_too(package, kit, library):
    release(kit, "2.0.0", TWO)
    for dependencies in ({"kit": library("fork", "1.0.0").at("1")}, {"kit": kit.at("1"), "next": kit.at("2")}):
        package.write("module.json", manifest(**dependencies))
        assert "--accept-signer kit" in package.run("freeze", *FILE, code=1).err
    package.run("freeze", "--accept-signer", "next", *FILE)
    release(kit, "1.1.0", ONE)
    package.run("update", *FILE)
    release(kit, "2.1.0", ONE)  # trusted for the other copy, but replaced for this one
    package.run("update", *FILE, code=1)


def test_an_unsigned_copy_may_stay_unsigned_beside_a_signed_one(package, library):
    kit = release(library("kit", "1.0.0"), "2.0.0", ONE)
    frozen(package, kit=kit.at("1"), next=kit.at("2"))
    release(kit, "1.1.0", None)
    package.run("update", *FILE)
    assert sha(locked(package)["kit"]) == kit.commits["1.1.0"]


def test_a_bad_signature_is_never_accepted(package, kit):
    release(kit, "1.1.0", ONE, tampered=True)
    before = package.files()
    assert "bad signature for kit 1.1.0" in package.run("update", "--accept-signer", "kit", *FILE, code=1).err
    assert package.files() == before


def test_a_locked_bad_signature_fails_and_can_be_left_behind(package, kit):
    bad = kit.repository.commit({"module.sig": ONE.sign(CHECKSUM)}, tag="v1.0.1")
    package.replace(LOCK, kit.commits["1.0.0"], bad).with_empty_cache()
    assert package.json("verify", *FILE, code=1)["modules"][0]["state"] == "bad signature"
    assert "bad signature" in package.run("freeze", "--check", *FILE, code=1).err
    release(kit, "1.1.0", ONE)
    assert package.versions("update", *FILE) == {"kit": "1.1.0"}


def test_a_lock_that_names_another_signer_fails(package, kit):
    right = package.read(LOCK)
    package.replace(LOCK, ONE.public, TWO.public)
    assert package.json("verify", *FILE, code=1)["modules"][0]["state"] == "wrong signer"
    assert "--accept-signer kit" in package.run("freeze", "--check", *FILE, code=1).err
    package.run("freeze", "--accept-signer", "kit", *FILE)
    assert package.read(LOCK) == right


def test_a_locked_key_may_have_a_comment(package, kit):
    before = package.replace(LOCK, ONE.public, f"{ONE.public} builds").files()
    assert package.run("verify", *FILE).err == package.run("freeze", *FILE).err == ""
    assert package.files() == before


def test_a_signer_that_is_no_key_is_replaced_with_a_warning(package, kit):
    package.replace(LOCK, ONE.public, "ssh-ed25519 AAAA")
    assert "not an Ed25519 key" in package.run("verify", *FILE).err
    package.run("freeze", *FILE)
    assert locked(package)["kit"]["signer"] == ONE.public


def test_gaining_a_signer_moves_no_commit(package, library):
    kit = release(release(library("kit"), "1.0.0", ONE), "1.1.0", ONE)
    user = library("user").release("1.0.0", kit=kit.at("=1.0.0"))
    before = frozen(package, "--allow-duplicates", kit=kit.at("1"), user=user.at("1"))
    assert sha(before["kit"]) != sha(before["user"]["dependencies"]["kit"])
    without_signers(package).with_empty_cache().run("freeze", *FILE)
    assert locked(package) == before


def test_a_missing_signer_goes_unseen_without_the_repository(package, kit):
    without_signers(package).with_empty_cache()
    assert package.run("freeze", "--check", "--offline", *FILE).err == ""
    kit.repository.folder.rename(kit.repository.folder.with_name("gone"))
    assert "cannot fetch" in package.run("freeze", "--check", *FILE).err


def test_a_local_modules_signature_is_not_read(package):
    package.write("near/module.json", manifest()).write("near/module.sig", "?")
    assert "signer" not in frozen(package, near={"path": "near"})["near"]


def test_only_a_signature_loads_the_library(package, library):
    kit = library("kit", "1.0.0")
    package.write("module.json", manifest(kit=kit.at("1"))).env["PYTHONPROFILEIMPORTTIME"] = "1"
    assert "cryptography" not in package.run("freeze", *FILE).err
    release(kit, "1.1.0", ONE)
    assert "cryptography" in package.run("update", *FILE).err


def test_consent_must_name_a_wdl_module(package, kit, pipeline):
    assert "not among the modules" in package.run("freeze", "--accept-signer", "kid", *FILE, code=1).err
    assert "no change of signer" in package.run("update", "--accept-signer", "kit", *FILE).err
    for command in ("freeze", "update"):
        assert "only WDL modules" in pipeline.include().run(command, "--accept-signer", "kit", code=2).err
