"""What reaches a terminal or a pipe, and how a command ends when either goes away."""

import os
import pty
import signal
import threading
from contextlib import suppress

import pytest

NASTY = "\x1b]0;title\x07\x1b[2J\x9b31m\x08\u202e"


def on_a_terminal(folder, *arguments, when_shown=("", lambda: None)):
    """All that the terminal is sent. `when_shown` is a text to wait for, and what to do then."""
    ours, theirs = pty.openpty()
    folder.env = {"TERM": "xterm", "NO_COLOR": ""} | folder.env
    shown = b""
    with folder.start(*arguments, stdout=theirs, stderr=theirs), open(ours, "rb", buffering=0) as screen:
        os.close(theirs)
        with suppress(OSError):  # the end, on Linux
            while chunk := screen.read(4096):
                shown += chunk
                if when_shown[0].encode() in shown:
                    when_shown[1]()
    return shown.decode()


@pytest.mark.parametrize("command", [["info", "o/a"], ["info", "o/a", "--json"], ["search", "a"], ["info", "o/b"]])
def test_control_characters_from_a_registry_never_arrive(pipeline, registry, command):
    registry.add("o/a", "1.0.0", description=f"harm{NASTY}", authors=[NASTY], input=[{NASTY: {"type": NASTY}}])
    found = {"results": [{"name": "o/a", "description": f"harm{NASTY}", "latest": {"version": NASTY}}]}
    answers = {"query=": (200, {}, found), "o%2Fb": (400, {}, f"harm{NASTY}".encode())}
    registry.fault = lambda request: next((answers[part] for part in answers if part in request.path), None)
    pipeline.env["NO_COLOR"] = "1"
    shown = on_a_terminal(pipeline, *command).replace("\r\x1b[K", "").replace("\r\n", "")
    assert "harm" in shown and shown.isprintable()


def test_colour_is_for_terminals_only(pipeline, registry):
    registry.add("o/a", "1.0.0")
    assert "\x1b[1m@o/a\x1b[0m" in on_a_terminal(pipeline, "info", "o/a")
    assert "\x1b" not in pipeline.run("info", "o/a").text


def test_progress_shows_on_a_terminal_and_is_wiped(pipeline, registry):
    seen = threading.Event()
    registry.add("o/a", "1.0.0").fault = lambda _: seen.wait(60) and None
    shown = on_a_terminal(pipeline.include("@o/a"), "freeze", when_shown=("Fetching release lists", seen.set))
    assert "Fetching release lists [" + " " * 20 + "] 0/1" in shown
    last_line = shown.rpartition("\r\x1b[K")[2]
    assert "@o/a" in last_line and "Fetching" not in last_line


def test_a_pipe_gets_no_progress(pipeline, registry):
    registry.add("o/a", "1.0.0").latency = 0.6
    pipeline.env["TERM"] = "xterm"
    assert pipeline.include("@o/a").run("freeze").err == ""


def test_ctrl_c_ends_quietly(pipeline, registry):
    asked, finished = threading.Event(), threading.Event()
    registry.fault = lambda _: asked.set() or (finished.wait(120) and None)
    before = pipeline.include("@o/a").files()
    # A shell starts background jobs with Ctrl-C ignored, and the tests may run as one.
    process = pipeline.start("install", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert asked.wait(60)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60) == ("", "")
    finished.set()
    assert process.returncode == 130 and pipeline.files() == before


@pytest.mark.parametrize("command", [["--help"], ["info", "o/a"], ["info", "o/a", "--json"]])
def test_a_closed_pipe_ends_quietly(pipeline, registry, command):
    registry.add("o/a", "1.0.0")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, pipeline.start(*command, stdout=pipe) as process:
        assert process.stderr.read() == ""
    assert process.returncode == 141


def test_streams_that_the_shell_closed_do_not_stop_the_work(pipeline, registry):
    registry.add("o/a", "1.0.0")
    pipeline.include("@o/a").run("freeze", "--json", preexec_fn=lambda: os.closerange(1, 3))
    assert "'@o/a'" in pipeline.read("nextflow.config")


def test_a_terminal_that_knows_only_ascii(pipeline, registry):
    registry.add("o/a", "1.0.0", description="café")
    pipeline.env["PYTHONIOENCODING"] = "ascii"
    assert "caf?" in pipeline.run("info", "o/a").out


def test_trees_are_drawn_in_ascii_where_the_locale_has_nothing_else(pipeline, registry):
    registry.add_all({"o/a": {"1.0.0": {"o/b": "*", "o/c": "*"}}, "o/b": {"1.0.0": {}}, "o/c": {"1.0.0": {}}})
    pipeline.env["PYTHONIOENCODING"] = "ascii"
    assert pipeline.include("@o/a").run("tree").out == "@o/a 1.0.0\n|- @o/b 1.0.0\n`- @o/c 1.0.0\n"
