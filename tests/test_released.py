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
from objects import examples, examples_of_format_2, examples_of_format_3
from release_record import INTERRUPTED, exact_answers, interface, observed

import sage_fitz
from sage_fitz._black_box.checkpoint import Checkpoint

TestSuite.__test__ = False
SAVED = Path(__file__).parent / "saved"
RELEASES = ["0.1.0", "0.2.0"]
FORMATS = {1: examples(), 2: examples_of_format_2(), 3: examples_of_format_3()}
EXAMPLES = FORMATS[1] | FORMATS[2] | FORMATS[3]
FIXTURES = sorted(SAVED.glob("*/*.sobj"))
# A default limit may be lifted, since no call that succeeded is changed by that.
WIDER_DEFAULTS = {("0.1.0", "reconstruct_rational_function"): [["max_samples", "KEYWORD_ONLY", "5000"]]}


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


@pytest.mark.parametrize("release", RELEASES)
def test_pickled_approximants_are_the_same_functions(release):
    things = pickled(release)
    for name, expected in recorded(release, "fits").items():
        for r in (things[name], pickle.loads(pickle.dumps(things[name]))):
            found, wanted = (np.array(parts) @ [1, 1j] for parts in (observed(r), expected))
            assert found == pytest.approx(wanted, rel=1e-6, abs=1e-12), name
            assert observed(r)[0] == pytest.approx(expected[0], rel=1e-13)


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


@pytest.mark.parametrize("name", INTERRUPTED)
def test_a_released_checkpoint_resumes_without_repeating_its_calls(name, tmp_path):
    function, ring, modular, stop = INTERRUPTED[name]
    path, copy, box = tmp_path / "run", tmp_path / "copy", Counted(function)
    for file in (path, copy):
        file.write_bytes((SAVED / "release-0.2.0" / f"{name}.checkpoint").read_bytes())
    found = sage_fitz.reconstruct_rational_function(box, ring, modular=modular, checkpoint=path)
    assert found == function(*ring.gens())
    # One value is asked again, to tell that the box is the same. Over QQ, four more points than then confirm a result.
    stored = {tuple(map(str, point)) for _, point, *_ in Checkpoint(copy, ring, modular, 0).records()}
    assert sum(tuple(map(str, point)) in stored for point in box.points) == 1
    assert len(box.points) <= recorded("0.2.0", "calls")[name] - stop + 1 + 4 * (not modular)
