"""One function for each command. Each imports what it needs, calls one operation, and gives the exit code."""

import os
from argparse import Namespace
from collections.abc import Callable
from typing import Any, TypeVar

import nfsolve
from nfsolve.base.errors import InputError
from nfsolve.base.record import Record
from nfsolve.cli.console import Console
from nfsolve.cli.hints import Flags
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import Options

_Result = TypeVar("_Result", bound=Record)


def freeze_command(arguments: Namespace, console: Console) -> int:
    if arguments.check and arguments.dry_run:
        raise InputError("--check and --dry-run cannot be combined: both write nothing, and only --check can fail")
    settings = _pinning(arguments, console) | {"check": arguments.check, "accept_signer": arguments.accept_signer}
    resolution = nfsolve.freeze(arguments.folder, **settings)
    return report_resolution(resolution, console, "check" if arguments.check else "freeze", arguments.dry_run)


def update_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.update import UpdateFlags, update_lines

    names = ("recursive", "compatible", "fix", "override", "allow_revoked", "exclude", "sha", "no_freeze", "force")
    settings = {name: getattr(arguments, name) for name in names}
    settings |= _pinning(arguments, console) | {"accept_signer": arguments.accept_signer, "merge": arguments.merge}
    markdown = arguments.format == "markdown"
    if markdown and console.json:
        raise InputError("--json and --format markdown contradict each other")
    if markdown and arguments.diff:
        raise InputError("--diff and --format markdown contradict each other")
    resolution = nfsolve.update(arguments.folder, arguments.modules, commits=markdown, diff=arguments.diff, **settings)
    flags = UpdateFlags(*(getattr(arguments, name) for name in UpdateFlags._fields))
    if markdown:
        from nfsolve.cli.markdown.update import pull_request_lines

        console.verbatim(*pull_request_lines(resolution, flags))
    if console.json or resolution.status != "ok":
        return report_resolution(resolution, console)
    if arguments.diff:
        from nfsolve.cli.text.edits import diff_lines, diff_notes

        console.exact(resolution.diff or "", diff_lines(resolution.diff or ""))
        console.remarks(resolution.warnings, diff_notes(resolution))
        return 0
    if not markdown:
        console.out(*update_lines(resolution, flags, console.verbose))
    console.remarks(resolution.warnings, resolution.notes)
    return 0


def install_command(arguments: Namespace, console: Console) -> int:
    if arguments.version and len(arguments.modules) != 1:
        raise InputError("--version needs exactly one module")
    modules = [_with_version(module, arguments) for module in arguments.modules]
    settings = {
        name: getattr(arguments, name) for name in ("locked", "override", "allow_revoked", "sha", "no_freeze", "force")
    }
    settings |= _pinning(arguments, console)
    return report_resolution(
        nfsolve.install(arguments.folder, modules, **settings), console, "install", arguments.dry_run
    )


def remove_command(arguments: Namespace, console: Console) -> int:
    settings = {name: getattr(arguments, name) for name in ("keep_files", "force", "dry_run")}
    resolution = nfsolve.remove(arguments.folder, arguments.modules, options=_options(arguments, console), **settings)
    return report_resolution(resolution, console, "remove", arguments.dry_run)


def patch_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.patches import recorded_lines

    settings = {name: getattr(arguments, name) for name in ("remove", "dry_run")}
    resolution = nfsolve.patch(arguments.folder, arguments.modules, options=_options(arguments, console), **settings)
    return _report(resolution, console, lambda result, _: recorded_lines(result, arguments.dry_run))


def why_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.graph import why_lines

    answer = nfsolve.why(arguments.folder, arguments.module, options=_options(arguments, console))
    return _report(answer, console, why_lines)


def why_not_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.graph import why_not_lines

    settings = {"compatible": arguments.compatible, "fix": arguments.fix, **_solving(arguments, console)}
    return _report(nfsolve.why_not(arguments.folder, arguments.release, **settings), console, why_not_lines)


def tree_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.graph import TREE_FORMATS

    settings = {"invert": arguments.invert, "depth": arguments.depth, "options": _options(arguments, console)}
    return _report(
        nfsolve.tree(arguments.folder, arguments.module, **settings), console, TREE_FORMATS[arguments.format]
    )


def list_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.modules import inventory_lines, outdated_lines

    options = _options(arguments, console)
    inventory = nfsolve.list_modules(arguments.folder, arguments.modules, outdated=arguments.outdated, options=options)
    return _report(inventory, console, outdated_lines if arguments.outdated else inventory_lines)


def verify_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.modules import verification_lines

    return _report(nfsolve.verify(arguments.folder, options=_options(arguments, console)), console, verification_lines)


def check_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.check import table_lines, with_hints
    from nfsolve.results.findings import failing_kinds

    names = "together", "strict", "fail_on", "uses", "jobs", "with_folder", "since", "plan"
    settings = {name: getattr(arguments, name) for name in names}
    checked = nfsolve.check(_paths(arguments), options=_options(arguments, console), **settings)
    failing = failing_kinds(arguments.strict, arguments.fail_on)
    console.flags = _without_folder(console.flags)
    shown = checked.replace(
        pipelines=tuple(with_hints(each, {**_folder_flag(each.path), **console.flags}) for each in checked.pipelines)
    )
    if arguments.html:
        from nfsolve.cli.page.report import software_of, write_page

        write_page(shown, software_of(checked, _options(arguments, console)), arguments.html)
    if console.json:
        console.document(checked.to_json())
    elif arguments.format in ("junit", "github"):
        from nfsolve.cli.machine.ci import github_lines, junit_lines

        render = junit_lines if arguments.format == "junit" else github_lines
        console.verbatim(*render(shown, console.verbose, failing))
    elif arguments.with_folder is not None:
        from nfsolve.cli.text.next_release import next_release_lines

        console.out(*next_release_lines(shown.pipelines, arguments.with_folder, console.verbose))
    else:
        console.out(*table_lines(shown, console.verbose, failing))
    console.remarks(checked.warnings)
    return 0 if checked.status == "ok" else 3 if checked.undecided else 1


def software_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.software import software_lines

    package, since = arguments.package, arguments.since
    if arguments.format == "cyclonedx" and (package is not None or since is not None):
        raise InputError(
            "--format cyclonedx lists all the software, so it cannot be combined with --package or --since"
        )
    found = nfsolve.software(_paths(arguments), package=package, since=since, options=_options(arguments, console))
    if console.json:
        console.document(found.to_json())
    elif arguments.format == "markdown":
        from nfsolve.cli.markdown.software import software_markdown

        console.verbatim(*software_markdown(found, package, since))
    elif arguments.format == "cyclonedx":
        from nfsolve.cli.machine.cyclonedx import cyclonedx_text

        console.verbatim(cyclonedx_text(found))
    else:
        console.out(*software_lines(found, package, since, console.verbose))
    for pipeline in found.pipelines:
        place = f"{pipeline.path}: " if found.pipelines[1:] else ""
        console.remarks(place + warning for warning in pipeline.warnings)
        if pipeline.error:
            console.error(place + pipeline.error)
    console.remarks(found.warnings)
    if found.status == "ok":
        return 0
    return 1 if found.pipelines[1:] else 2


def search_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.modules import search_lines

    options = _options(arguments, console)
    found = nfsolve.search(" ".join(arguments.query), limit=arguments.limit, path=arguments.folder, options=options)
    return _report(found, console, search_lines)


def info_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.modules import info_lines

    module = _with_version(arguments.module, arguments)
    return _report(
        nfsolve.info(module, path=arguments.folder, options=_options(arguments, console)), console, info_lines
    )


def publish_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.modules import publication_lines

    options = _options(arguments, console)
    publication = nfsolve.publish(
        arguments.folder, arguments.module, dry_run=arguments.dry_run, strict=arguments.strict, options=options
    )
    if publication.faults:
        console.error("\n".join(["the module cannot be published", *(f"- {fault}" for fault in publication.faults)]))
    return _report(publication, console, publication_lines)


def run_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.hand_over import hand_over
    from nfsolve.cli.text.modules import parameter_lines
    from nfsolve.operations.run import module_to_run, prepare

    module, options = _with_version(arguments.module, arguments), _options(arguments, console)
    if arguments.help:
        return _report(module_to_run(arguments.folder, module, options), console, parameter_lines)
    launch = prepare(arguments.folder, module, arguments.passed_on, options)
    installed = (f"installed {path}" for path in launch.installation.installed if "/modules/" not in path)
    console.remarks(launch.installation.warnings, [*launch.installation.notes, *installed])
    return hand_over(launch.arguments, arguments.folder, console)


def mirror_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.modules import mirror_lines

    options = _options(arguments, console)
    if len(paths := _paths(arguments)) == 1:
        console.flags = {**_folder_flag(paths[0]), **_without_folder(console.flags)}
    mirrored = nfsolve.mirror(arguments.target, paths, all_releases=arguments.all_releases, options=options)
    return _report(mirrored, console, mirror_lines)


def serve_command(arguments: Namespace, console: Console) -> int:
    import gc

    from nfsolve.service.server import serve
    from nfsolve.service.settings import DEFAULT_TIME_LIMIT, Settings, service_token

    gc.set_threshold(700)  # Python's own: unlike the other commands, this one runs for weeks
    console.shows_progress = False
    time_limit = DEFAULT_TIME_LIMIT if arguments.time_limit is None else arguments.time_limit
    chosen = {name: getattr(arguments, name) for name in ("host", "port", "no_token", "jobs", "queue", "list_ttl")}
    options = _options(arguments, console).replace(time_limit=time_limit)

    def announce(url: str) -> None:
        console.document({"status": "ok", "url": url}) if console.json else console.err(f"Listening on {url}")

    serve(
        Settings(options, arguments.folder, token=service_token(arguments.token_file), **chosen), announce, console.err
    )
    return 0


def cache_command(arguments: Namespace, console: Console) -> int:
    from nfsolve.cli.text.modules import cache_lines
    from nfsolve.operations.cache import cache_dir, clean_cache

    operation = clean_cache if arguments.action == "clean" else cache_dir
    return _report(operation(_options(arguments, console)), console, cache_lines)


def completion_command(arguments: Namespace, console: Console) -> int:
    import shtab

    from nfsolve.cli.parsing import whole_parser

    script = shtab.complete(whole_parser(), arguments.shell).expandtabs(4)
    console.document({"status": "ok", "script": script}) if console.json else console.verbatim(script)
    return 0


def report_resolution(resolution: Resolution, console: Console, command: str = "", dry_run: bool = False) -> int:
    from nfsolve.cli.text import resolution as resolution_text

    if console.json:
        console.remarks(resolution.warnings, resolution.notes)
        if resolution.message:
            console.error(resolution.message)
        console.document(resolution.to_json())
    elif resolution.status == "ok":
        console.out(*resolution_text.success_lines(resolution, command, dry_run, console.verbose))
        console.remarks(resolution.warnings, resolution.notes)
    elif resolution.status == "stale":
        console.remarks(resolution.warnings)
        console.err(*resolution_text.stale_lines(resolution, command, console.verbose))
    else:
        from nfsolve.cli.text.explanation import failure_lines

        console.err(*failure_lines(resolution, console.verbose))
    return 0 if resolution.status == "ok" else 1


def _report(result: _Result, console: Console, lines: Callable[[_Result, bool], list[str]]) -> int:
    console.document(result.to_json()) if console.json else console.out(*lines(result, console.verbose))
    console.remarks(getattr(result, "warnings", ()), getattr(result, "notes", ()))
    return 0 if getattr(result, "status", "ok") == "ok" else 1


def _options(arguments: Namespace, console: Console) -> Options:
    if arguments.offline and arguments.refresh:
        raise InputError("--offline and --refresh contradict each other")
    options = Options(
        registries=[_registry(address, arguments.folder) for address in arguments.registry],
        offline=arguments.offline,
        refresh=arguments.refresh,
        allow_http=arguments.allow_http,
        allow_schemes=arguments.allow_scheme,
        progress=console.progress if console.shows_progress else None,
        notify=console.notify,
    )
    return options if arguments.time_limit is None else options.replace(time_limit=arguments.time_limit)


def given_flags(arguments: Namespace) -> Flags:
    """Those that a suggested command needs in order to see the same project and registries."""
    flags = dict(_folder_flag(arguments.folder))
    if arguments.registry:
        from nfsolve.registry_client.urls import without_secrets

        flags["--registry"] = [without_secrets(_registry(address, arguments.folder)) for address in arguments.registry]
    if arguments.allow_http:
        flags["--allow-http"] = []
    if arguments.allow_scheme:
        flags["--allow-scheme"] = arguments.allow_scheme
    if to := getattr(arguments, "to", None):
        flags["--to"] = [to]
    return flags


def _folder_flag(folder: str) -> Flags:
    if os.path.abspath(folder) == os.path.abspath("."):
        return {}
    return {"-C": [f"./{folder}" if folder.startswith("-") else folder]}


def _without_folder(flags: Flags) -> Flags:
    return {flag: values for flag, values in flags.items() if flag != "-C"}


def _registry(address: str, folder: str) -> str:
    """A relative path starts where the shell is, or else, if nothing is there, at -C."""
    from_folder = os.path.join(folder, address)
    return os.path.abspath(from_folder) if not os.path.exists(address) and os.path.exists(from_folder) else address


def _solving(arguments: Namespace, console: Console) -> dict[str, Any]:
    names = ("allow_duplicates", "fewest_copies", "exclude_newer", "nextflow_version")
    return {name: getattr(arguments, name) for name in names} | {"options": _options(arguments, console)}


def _pinning(arguments: Namespace, console: Console) -> dict[str, Any]:
    return _solving(arguments, console) | {"dry_run": arguments.dry_run, "to": arguments.to}


def _paths(arguments: Namespace) -> list[str]:
    return [os.path.normpath(os.path.join(arguments.folder, path)) for path in arguments.paths or ["."]]


def _with_version(module: str, arguments: Namespace) -> str:
    if arguments.version and "@" in module[1:]:
        raise InputError(f"{module} has a version already; leave out --version")
    return f"{module}@{arguments.version}" if arguments.version else module
