"""Package URLs for the packages and images that modules declare."""

import re
from functools import cache
from typing import NamedTuple

from packageurl import PackageURL

from nfsolve.registry_client.urls import without_secrets
from nfsolve.results.software import DeclaredPackage

_IMAGE = re.compile(
    r"(?:docker://|oras://)?(?:(?P<host>localhost|[\w.-]+:\d+|[\w-]+(?:\.[\w-]+)+)/)?"
    r"(?P<name>[a-z0-9][\w.-]*(?:/[a-z0-9][\w.-]*)*)(?::(?P<tag>\w[\w.-]*))?(?:@sha256:(?P<sha256>[0-9a-f]{64}))?"
)
# A registry that serves its storage over HTTP names each file by its checksum.
_STORED_FILE = re.compile(r"/blobs/sha256/[0-9a-f]{2}/([0-9a-f]{64})/data$")
_DOCKER_HUB = ("docker.io", "index.docker.io", "registry-1.docker.io")
_IMAGE_FILES = (".sif", ".simg", ".img")


class Image(NamedTuple):
    name: str
    version: str | None = None
    sha256: str | None = None
    purl: str | None = None


@cache  # pipelines have most of their packages in common
def package_purl(package: DeclaredPackage) -> str:
    """A purl cannot hold a range, so such a package has no version in it."""
    version = package.version if package.is_exact else None
    if package.kind == "pip":
        return PackageURL("pypi", name=package.name, version=version).to_string()
    if package.kind == "wdl":  # its manifest does not say where a tool comes from
        return PackageURL("generic", name=package.name, version=version).to_string()
    qualifiers = {"channel": package.channel or "", "build": package.build or ""}
    return PackageURL("conda", name=package.name, version=version, qualifiers=qualifiers).to_string()


def parse_image(image: str, default_registry: str | None) -> Image:
    """A file on the user's own disk, or a reference in another form, has only a name."""
    image = without_secrets(image)
    if image.startswith(("https://", "http://")):
        return _download(image)
    match = _IMAGE.fullmatch(image)
    if not match or (image.endswith(_IMAGE_FILES) and "://" not in image):
        return Image(image)
    if default_registry and not match["host"] and "://" not in image:
        return parse_image(f"{default_registry.rstrip('/')}/{image}", None)
    host, path, tag, sha256 = match.group("host", "name", "tag", "sha256")
    digest = sha256 and f"sha256:{sha256}"
    namespace, _, name = path.rpartition("/")
    full_name = f"{host}/{path}" if host else path
    if image.startswith("oras://"):  # an artifact in a registry, which Docker cannot run
        purl = PackageURL("oci", None, name, digest, {"repository_url": full_name, "tag": tag or ""})
    else:
        qualifiers = {"repository_url": host} if host and host not in _DOCKER_HUB else {}
        purl = PackageURL("docker", namespace or None, name, digest or tag, qualifiers)
    return Image(full_name, tag or digest, sha256, purl.to_string())


def _download(url: str) -> Image:
    if stored := _STORED_FILE.search(url):
        qualifiers = {"download_url": url, "checksum": f"sha256:{stored[1]}"}
        return Image(url, None, stored[1], PackageURL("generic", None, stored[1], None, qualifiers).to_string())
    name, _, tag = url.rstrip("/").rpartition("/")[2].replace("%3A", ":").partition(":")
    if not name.strip():
        return Image(url)
    return Image(url, tag or None, None, PackageURL("generic", None, name, tag, {"download_url": url}).to_string())
