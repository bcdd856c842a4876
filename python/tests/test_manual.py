"""What the manual shows is true. The batchopt command comes from the PATH."""

import contextlib
import io
import os
import pty
import re
import shlex
import subprocess
from pathlib import Path

import batchopt
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
NUMBER = re.compile(r"(?<![\w.])(-?\d+\.?\d*(?:e[-+]?\d+)?)")


def blocks(page, *languages):
    """The fenced blocks of a page, as (language, text)."""
    found = re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)
    return [block for block in found if block[0] in languages]


def assert_same_output(actual, shown):
    """The words are equal, and the numbers agree to the digits that are shown."""
    actual, shown = NUMBER.split(actual), NUMBER.split(shown)
    assert [text.split() for text in actual[::2]] == [text.split() for text in shown[::2]]
    for got, wanted in zip(actual[1::2], shown[1::2], strict=True):
        assert float(got) == pytest.approx(float(wanted), abs=allowance(wanted)), (got, wanted)


def allowance(shown):
    if shown.isdigit() and 50 < int(shown) < 1000:
        return 3  # a count of starts: on another processor, one near a ridge may go to another minimum
    digits = re.fullmatch(r"-?\d+\.(\d{4,})", shown)
    return max(1.5 * 10.0 ** -len(digits[1]), 1e-7) if digits else 1e-7


def on_a_terminal(arguments):
    """The standard output that a terminal gets, followed by the notes."""
    ours, theirs = pty.openpty()
    with subprocess.Popen(arguments, cwd=ROOT, stdout=theirs, stderr=subprocess.PIPE) as process:
        os.close(theirs)
        output = b""
        with contextlib.suppress(OSError):  # Linux reports the end of a terminal as an error
            while chunk := os.read(ours, 4096):
                output += chunk
        os.close(ours)
        return (output + process.stderr.read()).decode()


def test_the_tutorials_python():
    parts, names = blocks("tutorial.md", "python", "text"), {}
    assert [language for language, _ in parts] == ["python", "text"] * 3
    with np.printoptions():
        for (_, code), (_, shown) in zip(parts[::2], parts[1::2], strict=True):
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(code, names)
            assert_same_output(output.getvalue(), shown)


def test_the_tutorials_commands():
    sessions = blocks("tutorial.md", "console")
    assert len(sessions) == 3
    for _, session in sessions:
        line, shown = session.split("\n", 1)
        prompt, program, *arguments = shlex.split(line)
        assert (prompt, program) == ("$", "build/batchopt")
        assert_same_output(on_a_terminal(["batchopt", *arguments]), shown)


def test_the_tutorials_model_is_the_example():
    [(_, shown)] = blocks("tutorial.md", "ampl")
    assert shown in (ROOT / "examples/models/himmelblau-b.mod").read_text()


@pytest.mark.parametrize("actual", ["optimal 0.2512", "infeasible 0.2509", "optimal 0.2509 1", "optimal nan"])
def test_other_output_is_noticed(actual):
    assert_same_output("optimal   0.25094", "optimal 0.2509")
    with pytest.raises(AssertionError):
        assert_same_output(actual, "optimal 0.2509")


@pytest.fixture(scope="module")
def is_optimal():
    [(_, code)], names = blocks("answers.md", "python"), {}
    exec(code, names)
    return names["is_optimal"]


def solved_batch(rank, scale=1.0, method="auto", count=40, n=6, m=4):
    """The arguments of is_optimal for each problem of a batch with a box, inequalities and an equality."""
    rng = np.random.default_rng(rank)
    X = rng.standard_normal((count, n, rank))
    H, g = scale * X @ X.transpose(0, 2, 1), scale * 3 * rng.standard_normal((count, n))
    G, h = rng.standard_normal((count, m, n)), rng.uniform(0.1, 1, (count, m))
    rest = {"G": G, "h": h, "A": np.ones(n), "b": 0, "lb": -1, "ub": 1, "method": method}
    r = batchopt.solve_qp(H, g, **rest) if rank else batchopt.solve_lp(g, **rest)
    assert (r.status == "optimal").all()
    for i in range(count):
        yield {
            "H": H[i],
            "g": g[i],
            "A": np.vstack([G[i], np.ones(n)]),
            "lower": np.r_[-np.ones(n), np.full(m, -np.inf), 0],
            "upper": np.r_[np.ones(n), h[i], 0],
            "x": r.x[i],
            "y": -np.r_[r.z[i], r.y[i]],  # the package's multipliers have the other sign
            "z": -r.z_box[i],
        }


@pytest.mark.parametrize("method", ["auto", "ipm", "active-set"])
@pytest.mark.parametrize(("rank", "scale"), [(0, 1.0), (2, 1.0), (8, 1.0), (8, 1e6)])
def test_optimal_answers_meet_the_rule(is_optimal, rank, scale, method):
    assert all(is_optimal(**answer) for answer in solved_batch(rank, scale, method))


@pytest.mark.parametrize("spoilt", ["x", "y", "z"])
def test_spoilt_answers_do_not(is_optimal, spoilt):
    assert not any(is_optimal(**{**answer, spoilt: answer[spoilt] + 1e-5}) for answer in solved_batch(8))


def test_a_multiplier_of_a_slack_limit_does_not(is_optimal):
    """Both residuals are 0, so only the gap can tell."""
    one, none = np.ones(1), np.zeros(0)
    problem = {"H": np.eye(1), "g": 0 * one, "A": np.zeros((0, 1)), "lower": -one, "upper": 2 * one}
    assert is_optimal(**problem, x=0 * one, y=none, z=0 * one)
    assert not is_optimal(**problem, x=one, y=none, z=one)
