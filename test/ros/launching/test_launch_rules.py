"""What the launch files decide. `launch` itself is not on PyPI, so they are not run here."""

import pytest

from lcvx_guidance.errors import InputError, LcvxError
from lcvx_guidance.ros.launching.arguments import read_arguments, read_speed
from lcvx_guidance.ros.launching.exits import ExitPolicy

SAFE = "ros__parameters: {guidance: {auto_start: false}}"


@pytest.fixture
def safe(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "safe.yaml").write_text(f"/**: {{{SAFE}}}")
    return tmp_path / "safe.yaml"


def test_only_arguments_that_are_given_override_the_file(safe):
    given = read_arguments({"params_file": "~/safe.yaml", "lockstep": "", "use_sim_time": "False"})

    assert given.parameters("lockstep", **read_speed("")) == [str(safe)]
    assert given.parameters("lockstep", "use_sim_time", **read_speed("10")) == [
        str(safe),
        {"use_sim_time": False, "speed": 10.0},
    ]
    assert read_arguments({}).parameters("lockstep") == []


@pytest.mark.parametrize("text", ["true", "True", "TRUE", "1"])
def test_a_switch_is_true_however_it_is_spelt(text):
    assert read_arguments({"adapter": text}).adapter is True


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"params_file": "~/sfae.yaml"}, "is not a file"),
        ({"params_file": "~"}, "is not a file"),
        ({"rviz": "ture"}, "neither true nor false"),
        ({"scenario": "staton"}, "no such file"),
    ],
)
def test_a_slip_is_refused(safe, given, cause):
    with pytest.raises(InputError, match=cause):
        read_arguments(given)


@pytest.mark.parametrize("text", ["fast", "0", "nan"])
def test_a_bad_speed_is_refused(text):
    with pytest.raises(InputError, match="speed"):
        read_speed(text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"/lab/a/guidance: {{{SAFE}}}", None),
        (f"lab: {{a: {{guidance: {{{SAFE}}}}}}}", None),
        (f"/**/guidance: {{{SAFE}}}", None),
        (f"/*/a/guidance: {{{SAFE}}}\n/lab/b/guidance: {{{SAFE}}}", None),
        (f"guidance: {{{SAFE}}}", "the node is /lab/a/guidance"),
        (f"/*/guidance: {{{SAFE}}}", "the node is /lab/a/guidance"),
        ("guidance: {auto_start: false}", "sets nothing"),
        ("/**: {", "cannot be read"),
    ],
)
def test_a_file_that_would_miss_guidance_is_refused(safe, content, cause):
    safe.write_text(content)
    given = {"params_file": str(safe), "ros_namespace": "/lab", "namespace": "a"}
    if cause is None:
        assert read_arguments(given).params_file == str(safe)
    else:
        with pytest.raises(InputError, match=cause):
            read_arguments(given)


def test_a_launch_ends_with_its_node_and_fails_with_it():
    assert ExitPolicy("simulator").ends_launch(0)
    for status in (1, 2, -9):
        with pytest.raises(LcvxError, match="simulator"):
            ExitPolicy("simulator").ends_launch(status)


def test_the_adapter_restarts_unless_it_is_misconfigured_or_keeps_dying():
    with pytest.raises(LcvxError, match="misconfigured"):
        ExitPolicy("adapter", restarts=True).ends_launch(2)

    policy = ExitPolicy("adapter", restarts=True)
    assert [policy.ends_launch(status) for status in (-9, 0, 1)] == [False] * 3
    with pytest.raises(LcvxError, match="keeps ending"):
        policy.ends_launch(1)
