"""Package URLs for packages and images."""

import pytest

from nfsolve.cli.machine.purls import Image, package_purl, parse_image
from nfsolve.results.software import DeclaredPackage

SUM = "ab" * 32


@pytest.mark.parametrize(
    ("package", "purl"),
    [
        (DeclaredPackage("star", "2.7.11b", "bioconda"), "pkg:conda/star@2.7.11b?channel=bioconda"),
        (DeclaredPackage("star", "2.7", None, build="h5_0"), "pkg:conda/star@2.7?build=h5_0"),
        (DeclaredPackage("star", ">=2,<3", None), "pkg:conda/star"),
        (DeclaredPackage("python", "3.11", None), "pkg:conda/python"),
        (DeclaredPackage("python", "3.11.4", None), "pkg:conda/python@3.11.4"),
        (DeclaredPackage("my_tool", "1.0+cpu", "pypi", "pip"), "pkg:pypi/my-tool@1.0%2Bcpu"),
    ],
)
def test_a_package_has_a_purl_of_its_kind(package, purl):
    assert package_purl(package) == purl


@pytest.mark.parametrize(
    ("image", "purl"),
    [
        ("ubuntu", "pkg:docker/ubuntu"),
        ("docker.io/lab/star:2.7", "pkg:docker/lab/star@2.7"),
        ("docker://example.org/a/b/star:2.7--h5_0", "pkg:docker/a/b/star@2.7--h5_0?repository_url=example.org"),
        ("localhost:5000/star:2", "pkg:docker/star@2?repository_url=localhost:5000"),
        (f"lab/star:2@sha256:{SUM}", f"pkg:docker/lab/star@sha256:{SUM}"),
        ("oras://example.org/lab/star:2", "pkg:oci/star?repository_url=example.org/lab/star&tag=2"),
        ("https://example.org/s/star:2.7", "pkg:generic/star@2.7?download_url=https://example.org/s/star:2.7"),
        ("/images/star.sif", None),
        ("images/star.sif", None),
        ("library://lab/star:2", None),
    ],
)
def test_an_image_has_a_purl_unless_it_is_a_file_or_in_an_unknown_form(image, purl):
    assert parse_image(image, None).purl == purl


def test_the_default_registry_applies_only_where_none_is_named():
    assert parse_image("lab/star:2", "example.org/mirror/") == Image(
        "example.org/mirror/lab/star", "2", None, "pkg:docker/mirror/lab/star@2?repository_url=example.org"
    )
    assert parse_image("docker.io/lab/star:2", "example.org").purl == "pkg:docker/lab/star@2"


@pytest.mark.parametrize("image", [f"lab/star@sha256:{SUM}", f"https://example.org/v2/blobs/sha256/ab/{SUM}/data"])
def test_a_checksum_in_an_image_is_found(image):
    assert parse_image(image, None).sha256 == SUM
