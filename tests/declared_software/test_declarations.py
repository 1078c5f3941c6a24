"""Conda's versions, package specs, environment files, and the directives that name them."""

import time
from itertools import pairwise

import pytest

from nfsolve import InputError
from nfsolve.analysis.possible_values import UNKNOWN
from nfsolve.declared_software.directives import find_directives
from nfsolve.declared_software.environment import MAX_ENVIRONMENT_BYTES, parse_environment
from nfsolve.declared_software.licences import parse_licences
from nfsolve.declared_software.specs import Spec, conda_spec, pip_spec
from nfsolve.declared_software.versions import PackageConstraint, compare


def test_versions_are_in_condas_order():
    rising = "0.9 1.2dev1 1.2a1 1.2rc1 1.2 1.2+1 1.2.1 1.2post1 1.9 1.21 2.7.10 2.7.11a 2.7.11B 2.7.11 377 1!0.1"
    for lower, higher in pairwise(rising.split()):
        assert compare(lower, higher) < 0 < compare(higher, lower), (lower, higher)
    assert compare("1.2", "1.2.0") == compare("1.02", "1_2") == 0


@pytest.mark.parametrize(
    ("constraint", "allowed", "refused"),
    [
        ("<1.20", "1.9 1.19.2", "1.20 1.20.0 1.100"),
        ("1.2", "1.2 1.2.5 1.2b", "1.21 1.3 1"),
        ("==1.2", "1.2 1.2.0", "1.2.5"),
        ("!=1.2.*", "1.21", "1.2.5"),
        (">= 1.18, <1.20", "1.18 1.19.2", "1.17 1.20"),
        (">=2.7.11a <2.7.11", "2.7.11b", "2.7.10b 2.7.11"),
        ("~=1.4.2", "1.4.9", "1.4.1 1.5"),
        ("1.9|>2", "1.9 3", "1.10 2"),
        ("1.*.1", "1.5.1", "1.5.2"),
    ],
)
def test_constraints(constraint, allowed, refused):
    assert list(filter(PackageConstraint(constraint).allows, f"{allowed} {refused}".split())) == allowed.split()


@pytest.mark.parametrize("text", ["^1.2", "<", "1|", "latest", "=>1"])
def test_what_is_no_constraint_is_refused(text):
    with pytest.raises(InputError, match="is not a conda constraint"):
        PackageConstraint(text)


def test_ranges_overlap_only_if_a_version_meets_both():
    assert PackageConstraint(">1.19").overlaps(PackageConstraint("<1.20"))
    assert not PackageConstraint(">=1.20").overlaps(PackageConstraint("<1.20"))


@pytest.mark.parametrize(
    ("text", "version", "channel", "build"),
    [
        ("STAR", None, None, None),
        ("bioconda::star=2.7.11b", "2.7.11b", "bioconda", None),
        ("star==2.7", "2.7", None, None),
        ("star = 2.7", "2.7", None, None),
        ("star=2.7=h43eeafb_1", "2.7", None, "h43eeafb_1"),
        ("star 2.7 h43*", "2.7", None, "h43*"),
        ("star=2.7=*", "2.7", None, None),
        ("star=2.7.*", "2.7.*", None, None),
        ("star >= 2.6, <3", ">=2.6,<3", None, None),
        ("star>=2.6 <3", ">=2.6,<3", None, None),
        ("star[version='>=2.6,<3', build=h1]", ">=2.6,<3", None, "h1"),
        ("conda-forge/label/old::star=2.7", "2.7", "conda-forge/label/old", None),
        ("https://me:secret@example.org/t/token/own::star=2.7", "2.7", "https://example.org/own", None),
    ],
)
def test_conda_specs(text, version, channel, build):
    assert conda_spec(text) == Spec("star", version, channel, "conda", build)


@pytest.mark.parametrize(
    ("text", "version"),
    [
        ("Umi_Tools==1.1", "1.1"),
        ("umi.tools[plots] >= 1.1, <2 ; python_version > '3'", ">=1.1,<2"),
        ("umi-tools==1.1 --hash=sha256:00", "1.1"),
        ("umi-tools @ https://example.org/umi.zip", None),
        ("git+https://example.org/umi.git@main#egg=umi_tools", None),
    ],
)
def test_pip_specs(text, version):
    assert pip_spec(text) == Spec("umi-tools", version, "pypi", "pip")


def environment(content, name="environment.yml"):
    warnings = []
    data = content if isinstance(content, bytes) else content.encode()
    return [spec[:3] for spec in parse_environment(data, name, warnings.append)], warnings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_bad_entry_costs_only_itself(encoding):
    lines = ["dependencies:", "  # - old=1", "  - a=1.10 # why", "  - b=??", "  - pip:", "    - --pre", "    - c==2"]
    packages, warnings = environment("\r\n".join([*lines, "    - -r more.txt"]).encode(encoding))
    assert packages == [("a", "1.10", None), ("c", "2", "pypi")]
    assert [warning.partition(": ")[0] for warning in warnings] == ["environment.yml:4", "environment.yml:8"]


@pytest.mark.parametrize("start", ["  - ", "  - pip:\n    - "], ids=["conda", "pip"])
def test_an_entry_over_the_limit_is_left_out(start):
    longest = "a" * 997
    assert [name for name, _, _ in environment(f"dependencies:\n{start}{longest}==1")[0]] == [longest]
    packages, (warning,) = environment(f"dependencies:\n{start}{longest}==10")
    assert not packages and "this entry is left out" in warning


def test_a_text_file_lists_specs_or_addresses():
    content = "# made by conda\n@EXPLICIT\nhttps://example.org/bioconda/noarch/bwa-mem2-2.3-h0_1.conda#ab\npigz=2.8\n"
    assert environment(content, "env.txt") == ([("bwa-mem2", "2.3", "bioconda"), ("pigz", "2.8", None)], [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("- a=1", "environment.yml:1: expected a list of packages"),
        ("name: x\ndependencies: a=1", "environment.yml:2: `dependencies` must be a list"),
        ("dependencies:\n  - a=1\ndependencies:\n  - b=1", "environment.yml:3: `dependencies` is given twice"),
        ("#" * (MAX_ENVIRONMENT_BYTES + 1), "larger than the limit of 1 MB"),
    ],
    ids=range(4),
)
def test_a_bad_environment_file_is_named(content, message):
    with pytest.raises(InputError, match=message):
        environment(content)


@pytest.mark.parametrize(
    ("directives", "values"),
    [
        ('conda (params.enable_conda ? "a::b=1" : null)', ["a::b=1"]),
        ("// conda 'old=1'\nconda 'b=1' /* conda 'old=2' */", ["b=1"]),
        ('conda "${moduleDir}/environment.yml"', ["$moduleDir/environment.yml"]),
        ("container \"${ engine in ['singularity', 'apptainer']\n ? 'a:1'\n : 'b:1' }\"", ["a:1", "b:1"]),
        ("container \"${ task.ext?.gpu ? (engine == 'x' ? 'a:1' : 'b:1') : 'c:1' }\"", ["a:1", "b:1", "c:1"]),
        (
            "if (x) {\n container 'a:1'\n} else if (y) container 'b:1'\nelse {\n container 'c:1' }",
            ["a:1", "b:1", "c:1"],
        ),
        ('def id = "a:$VERSION"\ncontainer "${ x ? "https://h/${id}" : \'q/\' + id }"', ["https://h/a:7", "q/a:7"]),
        ("container { params.image ?: 'a:1' }", [UNKNOWN, "a:1"]),
        ('def a = a + a\ncontainer "x:$a"', None),
        ("containerOptions '--gpus all'\ninput:\nval container\nscript:\nconda 'no'", []),
    ],
)
def test_every_value_of_a_directive_is_found(directives, values):
    script = f"def VERSION = '7'\nprocess A {{\n{directives}\n}}\n"
    found = [value for directive in find_directives(script, "main.nf").found for value in directive.values]
    assert found == values if values is not None else found and all(UNKNOWN in value for value in found)


@pytest.mark.parametrize(
    "manifest",
    [
        "tools:\n- a:\n    licence: [MIT]\n- b:\n    licence: ['']\ninput: [",
        "tools:\n  - a:\n    license: MIT\n    doi:\n",
        "usual: &usual [MIT]\ntools:\n  a:\n    licence: *usual\n",
        '{"tools": [{"a": {"licence": "MIT"}}, "b"]}',
    ],
)
def test_licences_are_found_however_the_tools_are_laid_out(manifest):
    assert parse_licences(manifest.encode(), "meta.yml") == {"a": ("MIT",)}


def test_directives_are_found_beyond_the_first_inputs():
    first = "process A {\n  container \"a:$TAG\"\n  input:\n  val x\n}\nTAG = '1'\n"
    second = "workflow W {\n}\nprocess B {\n  container 'b:1'\n  input:\n  val x\n}\n"
    assert [found.values for found in find_directives(first, "main.nf").found] == [["a:1"]]
    assert [found.values for found in find_directives(second + first, "main.nf").found] == [["b:1"], ["a:1"]]


def test_one_colon_sets_off_a_namespace_which_conda_ignores():
    assert conda_spec("bioconda:bcftools=1.20") == Spec("bcftools", "1.20", None)
    assert conda_spec("bioconda:any:bcftools=1.20") == Spec("bcftools", "1.20", "bioconda")


def test_an_entry_past_the_limit_names_the_limit():
    warnings = []
    assert parse_environment(b"dependencies:\n  - " + b"a" * 1001, "environment.yml", warnings.append) == []
    assert "environment.yml:2" in warnings[0] and "limit of 1,000 characters" in warnings[0]


def test_the_work_follows_the_size_of_a_script():
    def seconds(count):
        script = "".join(f"tag{n} = '{n}'\nprocess P{n} {{\ncontainer \"a:$tag{n}\"\n}}\n" for n in range(count))
        start = time.process_time()
        assert find_directives(script, "main.nf").found[-1].values == [f"a:{count - 1}"]
        return time.process_time() - start

    assert seconds(12_000) < 25 * seconds(1_200)
