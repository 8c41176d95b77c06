"""The two promises: programs written against a release keep working, and what it saved keeps opening."""

import json
import pickle
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from boxes import Counted
from doctest_environment import TestSuite, load
from objects import examples, examples_of_format_2, examples_of_format_3, examples_of_format_4
from oracles import needs_symbolics
from release_record import INTERRUPTED, exact_answers, interface, observed, statements

import sage_fitz
from sage_fitz._black_box.checkpoint import Checkpoint

TestSuite.__test__ = False
SAVED = Path(__file__).parent / "saved"
RELEASES = ["0.1.0", "0.2.0", "0.3.0"]
FORMATS = {1: examples(), 2: examples_of_format_2(), 3: examples_of_format_3(), 4: examples_of_format_4()}
EXAMPLES = FORMATS[1] | FORMATS[2] | FORMATS[3] | FORMATS[4]
FIXTURES = sorted(SAVED.glob("*/*.sobj"))
# A default limit may be lifted, since no call that succeeded is changed by that.
WIDER_DEFAULTS = {("0.1.0", "reconstruct_rational_function"): [["max_samples", "KEYWORD_ONLY", "5000"]]}
# This relative fit of exp(-9x) is far too small, and its releases scaled its estimate of the error by its own value.
WRONG_ESTIMATES = [("0.2.0", "degrees"), ("0.3.0", "degrees")]


def recorded(release, part):
    return json.loads((SAVED / f"release-{release}" / f"{part}.json").read_text())


def pickled(release):
    return pickle.loads((SAVED / f"release-{release}" / "things.pickle").read_bytes())


@pytest.mark.parametrize(("release", "name"), [(r, name) for r in RELEASES for name in recorded(r, "interface")])
def test_names_and_arguments_are_kept(release, name):
    old, widened = recorded(release, "interface")[name], WIDER_DEFAULTS.get((release, name), [])
    new = interface()[name]
    assert [entry for entry in old if entry not in new] == widened
    assert not widened or all(any(e[:2] == entry[:2] for e in new) for entry in old)
    if " of " not in name:
        by_position = [entry for entry in old if "POSITIONAL" in entry[1]]
        assert new[: len(by_position)] == by_position
        assert all(entry in old or entry[2] != "required" or "VAR" in entry[1] for entry in new)


def test_exact_answers_are_kept():
    answers = exact_answers()
    assert all(answers == recorded(release, "answers") for release in RELEASES)


def test_every_format_and_both_sages_have_fixtures():
    assert {(path.parent.name, path.stem) for path in FIXTURES} == {
        (f"format{version}-{sage}", name)
        for sage in ("sage9.5", "passagemath10.8")
        for version, names in FORMATS.items()
        for name in names
    }


def plain_pickle(path):
    return pickle.loads(zlib.decompress(Path(path).read_bytes()))


@pytest.mark.parametrize("loader", [load, plain_pickle])
@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_saved_objects_open_whole(path, loader):
    found, expected = loader(str(path)), EXAMPLES[path.stem]
    if isinstance(expected, sage_fitz.RationalApproximant):
        point = (7,) * expected.ring().ngens()
        assert found.ring() is expected.ring() and found.degrees() == expected.degrees()
        assert np.max(abs(found(*point) - expected(*point))) < 2.0 ** (10 - found.ring().base_ring().prec())
    else:
        assert found == expected
    TestSuite(found).run(raise_on_failure=True)


@pytest.mark.filterwarnings("ignore:in doubles, the quotient of numerator")
@pytest.mark.parametrize("release", RELEASES[:2])
def test_pickled_approximants_are_the_same_functions(release):
    things = pickled(release)
    for name, expected in recorded(release, "fits").items():
        for r in (things[name], pickle.loads(pickle.dumps(things[name]))):
            found, wanted = (np.array(parts) @ [1, 1j] for parts in (observed(r), expected))
            # The quotient of the coefficients must be the value, which the recorded one missed by its rounding.
            wanted[6 + r.ring().ngens()] = wanted[0]
            if (release, name) in WRONG_ESTIMATES:
                found, wanted = np.delete([found, wanted], 2, axis=1)
            assert found == pytest.approx(wanted, rel=1e-6, abs=1e-12), name
            assert observed(r)[0] == pytest.approx(expected[0], rel=1e-13)


@pytest.mark.parametrize(("release", "name"), WRONG_ESTIMATES)
def test_an_estimate_that_was_too_small_now_covers_the_error(release, name):
    r, points = pickled(release)[name], np.linspace(0, 2, 50)
    assert (abs(r(points) - np.exp(-9 * points)) <= r.error_estimate(points)).all()


@pytest.mark.parametrize(("release", "name"), [(r, name) for r in RELEASES[2:] for name in recorded(r, "fits")])
def test_pickled_approximants_of_every_kind_say_the_same(release, name):
    loaded, expected = pickled(release)[name], recorded(release, "fits")[name]
    method = expected.pop("method")
    if (release, name) in WRONG_ESTIMATES:
        del expected["error_estimate"]
    for r in (loaded, pickle.loads(pickle.dumps(loaded))):
        said = statements(r)
        assert said["method"] == method
        for question, answer in expected.items():
            found, wanted = (np.array(parts) @ [1, 1j] for parts in (said[question], answer))
            # An estimate of the error is a difference of values, and so has their rounding.
            rounding = 1e-11 * np.abs(expected["value"]).max() * (question == "error_estimate")
            assert abs(found - wanted).max() <= 1e-9 * abs(wanted).max() + rounding, question


@needs_symbolics
@pytest.mark.parametrize("path", sorted(SAVED.glob("*/symbolic-*.pickle")), ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_symbolic_objects_from_every_sage_open_whole(path):
    from release_symbolic import things, value_of

    expected, fresh = json.loads((path.parent / "symbolic.json").read_text()), things()
    for name, stored in pickle.loads(path.read_bytes()).items():
        for thing in (loaded := pickle.loads(stored), pickle.loads(pickle.dumps(loaded))):
            assert value_of(thing) == pytest.approx(expected[name], rel=1e-14), name
            if isinstance(thing, (sage_fitz.InterpolationModule, sage_fitz.NevilleTableau)):
                assert thing == fresh[name]


@needs_symbolics
@pytest.mark.parametrize("release", RELEASES[2:])
def test_symbolic_answers_are_kept(release):
    from release_symbolic import things, uses, value_of

    found = {name: value_of(thing) for name, thing in things().items()} | uses()
    for name, expected in recorded(release, "symbolic").items():
        assert found[name] == pytest.approx(expected, rel=1e-14), name


@pytest.mark.parametrize("release", RELEASES)
def test_the_rest_of_a_saved_session_opens(release):
    things = pickled(release)
    assert all(thing is getattr(sage_fitz, name) for name, thing in things["names"].items())
    assert things["rows"].pair == 7 and things["error"].highest_order == 3 and things["limits"].terms == 10**6


def test_a_pickle_opens_before_the_package_is_imported():
    script = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['jets and a pole'](1).round())"
    done = subprocess.run(
        [sys.executable, "-c", script, SAVED / "release-0.1.0" / "things.pickle"], capture_output=True, text=True
    )
    assert done.stdout == "3\n", done.stderr


@pytest.mark.parametrize(("release", "name"), [(r, name) for r, runs in INTERRUPTED.items() for name in runs])
def test_a_released_checkpoint_resumes_without_repeating_its_calls(release, name, tmp_path):
    function, ring, modular, stop = INTERRUPTED[release][name]
    path, copy, box = tmp_path / "run", tmp_path / "copy", Counted(function)
    for file in (path, copy):
        file.write_bytes((SAVED / f"release-{release}" / f"{name}.checkpoint").read_bytes())
    found = sage_fitz.reconstruct_rational_function(box, ring, modular=modular, checkpoint=path)
    assert found == function(*ring.gens())
    # One value is asked again, to tell that the box is the same.
    stored = {tuple(map(str, point)) for _, point, *_ in Checkpoint(copy, ring, modular, 0).records()}
    assert sum(tuple(map(str, point)) in stored for point in box.points) == 1
    # Over QQ, a result is confirmed at four more points than release 0.2 took.
    more = 4 * (release == "0.2.0" and not modular)
    assert len(box.points) <= recorded(release, "calls")[name] - stop + 1 + more
