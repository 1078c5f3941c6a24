"""The result of `check` for CI systems: JUnit XML, and GitHub annotations."""

import posixpath
import re
from collections.abc import Sequence, Set
from xml.etree import ElementTree

from nfsolve.base.errors import one_line
from nfsolve.base.names import label
from nfsolve.base.phrases import counted
from nfsolve.cli.console import message_lines, plain, safe_line, without_old_commands
from nfsolve.cli.text.check import NO_MODULES, place, problem_lines, sentence, together_lines
from nfsolve.results.check import Check, Unanswered
from nfsolve.results.findings import Finding


def junit_lines(check: Check, verbose: bool, failing: Set[str]) -> list[str]:
    suite = ElementTree.Element("testsuite", name="nfsolve check")

    def add(name: str, kind: str, message: str, details: Sequence[str], remarks: Sequence[str]) -> None:
        case = ElementTree.SubElement(suite, "testcase", classname="nfsolve", name=_for_xml(one_line(name)))
        if kind != "ok":
            fault = ElementTree.SubElement(
                case,
                "error" if kind == "error" else "failure",
                type=kind,
                message=_for_xml(_joined(message_lines(message, [name]))),
            )
            fault.text = _for_xml(_joined(details))
        if remarks:
            ElementTree.SubElement(case, "system-out").text = _for_xml(_joined(remarks))

    for pipeline in check.pipelines:
        remarks = [_remark(finding) for finding in pipeline.findings]
        remarks += [f"not checked: {what}" for what in (*pipeline.not_checked, *pipeline.unread_scripts)]
        remarks += [NO_MODULES] if pipeline.has_no_modules else []
        if pipeline.status != "ok":
            add(pipeline.path, pipeline.status, pipeline.message or "", problem_lines(pipeline, verbose), remarks)
        elif unknown := [kind for kind in check.undecided or () if kind in pipeline.not_checked]:
            add(pipeline.path, "error", f"not checked: {', '.join(unknown)}", [pipeline.outage or ""], remarks)
        else:
            failed = [_remark(finding) for finding in pipeline.findings if finding.fails(failing)]
            add(pipeline.path, "findings" if failed else "ok", counted(len(failed), "finding"), failed, remarks)
    if together := check.together:
        lines = together_lines(together, verbose)
        if isinstance(together, Unanswered):
            add("together", "error", together.error["message"], lines, ())
        else:
            add("together", together.status, together.message or "", lines, together.warnings)
    for attribute, path in (("tests", "testcase"), ("failures", "*/failure"), ("errors", "*/error")):
        suite.set(attribute, str(len(suite.findall(path))))
    suites = ElementTree.Element("testsuites", suite.attrib)
    suites.append(suite)
    ElementTree.indent(suites)
    return [
        '<?xml version="1.0" encoding="UTF-8"?>',
        ElementTree.tostring(suites, encoding="us-ascii", xml_declaration=False).decode(),
    ]


def github_lines(check: Check, verbose: bool, failing: Set[str]) -> list[str]:
    lines = []
    for pipeline in check.pipelines:
        if pipeline.status != "ok":
            text = problem_lines(pipeline, verbose)
            lines.append(_annotation("error", pipeline.status, pipeline.path, pipeline.where or "", *text))
        for finding in pipeline.findings:
            is_minor = finding.kind == "outdated" or finding.new is False
            level = "error" if finding.fails(failing) else "notice" if is_minor else "warning"
            remark = f"{pipeline.path}: {sentence(finding)}"
            lines.append(_annotation(level, finding.kind, pipeline.path, finding.where or "", remark))
        for reason in pipeline.unread_scripts:
            where = reason.partition(": ")[0]
            lines.append(_annotation("notice", "not checked", pipeline.path, where, f"{pipeline.path}: {reason}"))
        if pipeline.not_checked:
            level = "warning" if set(check.undecided or ()).isdisjoint(pipeline.not_checked) else "error"
            lines.append(
                _annotation(level, "not checked", "", "", f"{pipeline.path}: {', '.join(pipeline.not_checked)}")
            )
    for use in check.uses or ():
        lines.append(_annotation("notice", "uses", "", "", f"{use.path}: {label(use.module)} {use.version}"))
    if check.together and check.together.status != "ok":
        lines.append(_annotation("error", "together", "", "", *together_lines(check.together, verbose)))
    return lines


def _remark(finding: Finding) -> str:
    return f"{finding.kind}: {sentence(finding)}{place(finding)}"


def _annotation(level: str, title: str, folder: str, where: str, *lines: str) -> str:
    def escaped(value: str, also: str = "") -> str:
        return re.sub(f"[%\n{also}]", lambda match: f"%{ord(match[0]):02X}", without_old_commands(plain(value)))

    file, _, line = where.rpartition(":")
    path = escaped(posixpath.normpath(posixpath.join(folder, file)), ":,")
    at = f"file={path},line={line}," if line.isdigit() else ""
    return f"::{level} {at}title=nfsolve {title}::{escaped(_joined(lines))}"


def _joined(lines: Sequence[str]) -> str:
    return "\n".join(map(safe_line, lines))


def _for_xml(text: str) -> str:
    return re.sub("[\ud800-\udfff\ufffe\uffff]", "?", plain(text))
