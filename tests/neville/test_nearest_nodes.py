"""Values from the nearest nodes, against the functions that were sampled."""

import io

import numpy as np
import pytest
from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm
from doctest_environment import GF, QQ, RDF, RealField, infinity, vector
from large_tables import IN_SPACE, IN_THE_PLANE, franke, grid

from sage_fitz import ApproximationWarning, LimitError, NevilleInterpolator, UndefinedValueError, neville_eval

RANDOM = np.random.default_rng(0)
NODES, TARGETS = RANDOM.random((5000, 2)), RANDOM.uniform(0.02, 0.98, (400, 2))


def smooth(x, y):
    return np.exp(x) * np.sin(2 * y + x * x)


def tracks():
    along = np.arange(400) / 399
    return np.array([(x, y) for x in np.arange(21) / 20 for y in along])


def clusters():
    return (grid(14, 14)[:, None] + 1e-3 * RANDOM.standard_normal((196, 40, 2))).reshape(-1, 2)


GEOMETRIES = {
    "scattered": (NODES, 1e-7),
    "grid": (grid(60, 60), 1e-7),
    "long cells": (grid(15, 600), 1e-4),
    "tracks": (tracks(), 1e-4),
    "clusters": (clusters(), 1e-3),
    "repeats": (np.vstack([NODES, NODES[::2]]), 1e-7),
    "twins": (np.vstack([NODES, NODES + 1e-13]), 1e-4),
}


@pytest.mark.parametrize("name", GEOMETRIES)
def test_a_good_value_on_any_geometry(name):
    nodes, tolerance = GEOMETRIES[name]
    interpolator = NevilleInterpolator(nodes, smooth(*nodes.T))
    errors = abs(interpolator(TARGETS) - smooth(*TARGETS.T))
    assert errors.max() < tolerance and np.mean(errors <= interpolator.error_estimate(TARGETS)) > 0.9
    assert np.array_equal(interpolator(nodes[:50]), smooth(*nodes.T)[:50])
    assert not interpolator.error_estimate(nodes[:50]).any()


@pytest.mark.parametrize("digits", [17, 5])
@pytest.mark.parametrize("name", IN_THE_PLANE)
def test_the_estimate_covers_nine_errors_in_ten(name, digits):
    f = IN_THE_PLANE[name]
    interpolator = NevilleInterpolator(NODES, f(*NODES.T).round(digits))
    errors, estimates = abs(interpolator(TARGETS) - f(*TARGETS.T)), interpolator.error_estimate(TARGETS)
    assert np.mean(errors <= estimates + 0.5 * 10.0**-digits) > 0.9
    assert np.median(estimates) < 1e-10 + 200 * np.median(errors)


def test_the_estimate_covers_the_errors_along_a_kink():
    f, x = IN_THE_PLANE["kink"], RANDOM.uniform(0.02, 0.25, 300)
    y = np.sin(5 * x) + RANDOM.uniform(-0.02, 0.02, 300)
    interpolator = NevilleInterpolator(NODES, f(*NODES.T))
    errors = abs(interpolator(x, y) - f(x, y))
    assert errors.max() < 0.1 and np.mean(errors <= interpolator.error_estimate(x, y)) > 0.9


def test_the_units_of_the_axes_and_of_the_values_do_not_matter():
    units, origin = np.array([1e6, 1e-5]), np.array([1e9, 0])
    found = neville_eval(origin + NODES * units, 1e-200 * smooth(*NODES.T), at=origin + TARGETS * units, neighbors=30)
    assert abs(1e200 * found - smooth(*TARGETS.T)).max() < 1e-6


@pytest.mark.parametrize("level", [0, 7.5, 1e300])
def test_flat_data(level):
    assert (neville_eval(NODES, np.full(len(NODES), float(level)), at=TARGETS, neighbors=30) == level).all()


def test_one_and_three_variables():
    line, nodes = np.sort(NODES[:300, 0]), RANDOM.random((4000, 3))
    assert abs(NevilleInterpolator(line, np.tan(line))(TARGETS[:, 0]) - np.tan(TARGETS[:, 0])).max() < 1e-10
    f, targets = IN_SPACE["logarithm"], RANDOM.uniform(0.1, 0.9, (50, 3))
    assert abs(NevilleInterpolator(nodes, f(*nodes.T))(targets) - f(*targets.T)).max() < 1e-5


def test_complex_vector_and_matrix_values():
    def f(points):
        return np.exp(points[:, :, None] * [1, 1j, -2])

    assert abs(NevilleInterpolator(NODES, f(NODES))(TARGETS) - f(TARGETS)).max() < 1e-9
    value = neville_eval(NODES, NODES**2, at=(0.5, 0.25), neighbors=20, vector_valued=True)
    assert (value - vector(RDF, [0.25, 0.0625])).norm() < 1e-12


def test_derivatives_make_few_nodes_enough():
    nodes = NODES[:150]
    values = np.exp(nodes @ [1, -2]).tolist()
    jets = [{(0, 0): f, (1, 0): f, (0, 1): -2 * f, (2, 0): f, (1, 1): -2 * f, (0, 2): 4 * f} for f in values]
    plain, full = (
        abs(neville_eval(nodes, given, at=TARGETS, neighbors=6, jets="derivatives") - np.exp(TARGETS @ [1, -2]))
        for given in (values, jets)
    )
    assert np.median(full) < 1e-8 and np.median(plain) > 1e-5


@pytest.mark.parametrize("field", [QQ, RealField(200)])
def test_other_fields_use_the_scheme_on_the_nearest_nodes(field):
    data = {(field(i), field(j) + field(i) / 7): field(2**i) / (j + 1) for i in range(9) for j in range(9)}
    target = (field(7) / 2, field(13) / 3)
    nearest = sorted(data, key=lambda node: sum((x - c) ** 2 for x, c in zip(node, target)))[:9]
    expected = neville_eval({node: value for node, value in data.items() if node in nearest}, at=target)
    value = neville_eval(data, at=target, neighbors=9)
    assert value == expected and value.parent() is field


def test_poles_as_data():
    data = {float(k): 1 / (k - 5) if k != 5 else infinity for k in range(12)}
    interpolator = NevilleInterpolator(data, neighbors=5)
    assert interpolator(5) is infinity and interpolator(5.25) == pytest.approx(4)
    with pytest.raises(UndefinedValueError, match="pole"):
        neville_eval({k: QQ(1) / (2 * k - 7) for k in range(9)}, at=QQ(7) / 2, neighbors=4)


def test_arrays_come_back_for_arrays():
    interpolator = NevilleInterpolator(NODES, franke(*NODES.T))
    assert interpolator(TARGETS.reshape(20, 20, 2)).shape == (20, 20) and interpolator(TARGETS[:0]).shape == (0,)
    assert interpolator(x=0.5, y=TARGETS[:7, 1]).dtype == float and interpolator(0.5, 0.5).parent() is RDF
    listed = neville_eval(NODES, franke(*NODES.T), at=TARGETS[:3].tolist(), neighbors=30)
    assert isinstance(listed, list) and listed == pytest.approx(interpolator(TARGETS[:3]))


def test_the_table_is_copied():
    nodes, values = NODES.copy(), smooth(*NODES.T)
    interpolator = NevilleInterpolator(nodes, values)
    nodes[:], values[:] = 0, 0
    assert interpolator(0.5, 0.5) == pytest.approx(smooth(0.5, 0.5))


def test_targets_far_outside_warn():
    interpolator = NevilleInterpolator(NODES, smooth(*NODES.T))
    assert interpolator(1.001, 0) == pytest.approx(smooth(1.001, 0), abs=1e-5)
    with pytest.warns(ApproximationWarning, match=r"target \(3.0, 0.5\) and 1 other lie far outside"):
        assert np.isfinite(interpolator(np.array([(0.5, 0.5), (3, 0.5), (-1e9, 0)]))).all()


def test_nodes_on_one_line():
    t = NODES[:500, 0]
    interpolator = NevilleInterpolator(np.c_[t, 2 * t], np.exp(t))
    assert interpolator(0.3, 0.6) == pytest.approx(np.exp(0.3), abs=1e-10)
    with pytest.warns(ApproximationWarning, match="off the line"):
        assert np.isfinite(float(interpolator(0.3, 0.61)))


def test_nodes_on_a_slanted_line_or_plane_or_on_a_sphere():
    t, shares = NODES[:500, 0], RANDOM.dirichlet([1, 1, 1], 1200)
    directions = RANDOM.standard_normal((3200, 3))
    for points in (np.c_[t, 0.3 * t + 0.1], shares, directions / np.linalg.norm(directions, axis=1)[:, None]):
        values = smooth(*points.T[:2])
        assert np.median(abs(NevilleInterpolator(points[200:], values[200:])(points[:200]) - values[:200])) < 1e-8


@pytest.mark.parametrize("counts", [(5, 5, 5), (6, 6, 6), (10, 10, 5), (11, 6), (15, 7)])
def test_a_polynomial_that_vanishes_on_a_small_grid_is_no_pivot(counts):
    nodes, targets = grid(*counts), RANDOM.random((300, len(counts)))
    slopes = [1, 2, 3][: len(counts)]
    assert abs(NevilleInterpolator(nodes, np.sin(nodes @ slopes))(targets) - np.sin(targets @ slopes)).max() < 0.2


def test_the_branch_with_fewer_nodes_is_not_lost_beside_a_kink():
    x = np.array([0.41, 0.44, 0.466, 0.494, 0.502, 0.503, 0.504, 0.505, 0.507, 0.509, 0.51, 0.524, 0.535])
    interpolator = NevilleInterpolator(x, abs(x - 0.5))
    assert abs(interpolator(0.47) - 0.03) < min(0.02, interpolator.error_estimate(0.47))


@pytest.mark.parametrize("f", [lambda x: np.cos(3 * x), np.exp])
def test_a_function_of_one_variable_on_a_grid_in_space(f):
    nodes, targets = grid(12, 12, 12), RANDOM.random((400, 3))
    interpolator = NevilleInterpolator(nodes, f(nodes[:, 2]))
    errors = abs(interpolator(targets) - f(targets[:, 2]))
    assert errors.max() < 2e-3 and np.mean(errors <= interpolator.error_estimate(targets)) > 0.9


def test_a_jump_gets_no_pole_but_a_narrow_peak_is_kept():
    x = 2.0 ** -np.arange(21)
    assert abs(NevilleInterpolator(x, 1.0 * (x > 0.43))(np.arange(2500, 5000) / 1e4)).max() < 4

    def peak(x, y):
        return 1 / (1e-4 + (x - 0.41) ** 2 + (y - 0.5) ** 2)

    nodes, targets = grid(20, 20), RANDOM.uniform([0.39, 0.48], [0.43, 0.52], (200, 2))
    assert np.median(abs(NevilleInterpolator(nodes, peak(*nodes.T))(targets) / peak(*targets.T) - 1)) < 1e-8


def test_a_line_whose_coordinates_were_rounded_and_a_cloud_with_an_outlier():
    t = np.arange(200) / 199
    interpolator = NevilleInterpolator(np.c_[t, t / 3].round(9), np.cos(3 * t))
    assert (
        abs(interpolator(np.c_[t[1:] - 0.002, (t[1:] - 0.002) / 3].round(9)) - np.cos(3 * t[1:] - 0.006)).max() < 1e-6
    )
    nodes = np.vstack([1e-7 * NODES[:500], [1, 1]])
    assert NevilleInterpolator(nodes, 1e7 * nodes @ [1, 2])(5e-8, 3e-8) == pytest.approx(1.1)


def test_a_fill_value_makes_no_line_of_the_other_nodes():
    nodes, values = np.vstack([NODES, [1e20, 1e20]]), np.append(smooth(*NODES.T), 0)
    assert NevilleInterpolator(nodes, values)(0.5, 0.2) == pytest.approx(smooth(0.5, 0.2), abs=1e-7)


@pytest.mark.parametrize("neighbors", [None, 30])
@pytest.mark.parametrize("field", [QQ, RealField(100)])
def test_exact_nodes_in_a_hyperplane(field, neighbors):
    half = field(1) / 2
    line, plane = {(k, 0): field(k) for k in range(12)}, {(i, j, 1): field(i + j) for i in range(5) for j in range(5)}
    assert abs(neville_eval(line, at=(4 + half, 0), neighbors=neighbors) - 4.5) < 1e-12
    assert abs(neville_eval(plane, at=(half, half, 1), neighbors=neighbors) - 1) < 1e-12


def test_the_meshes_of_numpy():
    axis = np.arange(9) / 8
    table = axis[:, None] + 10 * axis
    for mesh in (np.meshgrid(axis, axis, sparse=True, indexing="ij"), np.mgrid[0:1:9j, 0:1:9j]):
        assert NevilleInterpolator(mesh, table)(0.3, 0.6) == pytest.approx(6.3)
        assert neville_eval(mesh, table, at=(0.3, 0.6)) == pytest.approx(6.3)


def test_integer_arrays_are_doubles():
    axis = np.arange(0, 130, 10)
    heights = np.round(1000 * np.sin(axis[:, None] / 50) * np.cos(axis / 70)).astype(int)
    value = NevilleInterpolator((axis, axis), heights)(47, 114)
    assert value.parent() is RDF and value == pytest.approx(1000 * np.sin(47 / 50) * np.cos(114 / 70), abs=2)


def test_targets_with_the_columns_of_the_data_in_another_order():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"T": NODES[:20, 0], "p": NODES[:20, 1], "v": NODES[:20] @ [1, 10]})
    for call in (NevilleInterpolator(frame), lambda at: neville_eval(frame, at=at)):
        assert call(pandas.DataFrame({"T": [0.7], "p": [0.2]}))[0] == pytest.approx(2.7)
        for swapped in (pandas.DataFrame({"p": [0.2], "T": [0.7]}), pandas.Series({"p": 0.2, "T": 0.7})):
            with pytest.raises(ValueError, match="reorder the columns"):
                call(swapped)
    for data in (frame, frame.set_index(["T", "p"]).v):
        assert NevilleInterpolator(data)(p=0.2, T=0.7) == pytest.approx(2.7)
    named = frame.set_axis(["y", "x", "v"], axis=1)
    for data in (named.set_index(["y", "x"]).v, named.to_records(index=False)):
        with pytest.raises(ValueError, match="reorder the columns"):
            NevilleInterpolator(data)


@pytest.mark.parametrize("neighbors", [0, -3, 2.5, "ten", True, [4]])
def test_neighbors_is_a_positive_integer(neighbors):
    with pytest.raises((ValueError, TypeError), match="neighbors"):
        neville_eval(NODES, NODES[:, 0], at=(0.5, 0.5), neighbors=neighbors)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((np.array([0.0, 1, 1]), np.array([1.0, 2, 3])), "repeated with conflicting values"),
        ((np.array([0.0, 1, 2]), np.array([1.0, np.nan, 3])), "value at node 1.0 .*NaN"),
        ((np.array([0, 1j, 2]), np.ones(3)), "real nodes"),
        (({GF(7)(k): k for k in range(4)},), "neville_eval without neighbors"),
    ],
)
def test_bad_data_are_refused_at_once(data, message):
    with pytest.raises(ValueError, match=message):
        NevilleInterpolator(*data)


def test_too_many_neighbors():
    with pytest.raises(LimitError, match="neighbors=5000"):
        NevilleInterpolator(NODES, NODES[:, 0], neighbors=10**9)


def test_an_alarm_stops_a_long_call():
    interpolator = NevilleInterpolator(NODES, smooth(*NODES.T), neighbors=200)
    try:
        with pytest.raises(AlarmInterrupt):
            alarm(0.2)
            interpolator(np.tile(TARGETS, (2000, 1)))
    finally:
        cancel_alarm()
    assert interpolator(0.5, 0.5) == pytest.approx(smooth(0.5, 0.5))


TRAILING = "x,y,f,\n" + "".join(f"{i},{j},{i + 2 * j + 0.5},\n" for i in range(3) for j in range(3))


@pytest.mark.parametrize("neighbors", [None, 9])
def test_a_trailing_separator_in_a_text_file(neighbors):
    rows = [line.split(",") for line in TRAILING.splitlines()[1:]]
    assert neville_eval(rows, at=(0.5, 0.5), neighbors=neighbors) == pytest.approx(2)
    with pytest.warns(UserWarning, match="last column of data has no number") as caught:
        array = np.genfromtxt(io.StringIO(TRAILING), delimiter=",", skip_header=1)
        assert neville_eval(array, at=(0.5, 0.5), neighbors=neighbors) == pytest.approx(2)
    assert len(caught) == 1


@pytest.mark.parametrize("neighbors", [None, 9])
def test_only_an_unnamed_blank_column_of_pandas_is_dropped(neighbors):
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(TRAILING))
    assert neville_eval(frame, at=(0.5, 0.5), neighbors=neighbors) == pytest.approx(2)
    with pytest.raises(ValueError, match="NaN"):
        neville_eval(frame.set_axis(["x", "y", "z", "f"], axis=1), at=(0.5, 0.5, 1), neighbors=neighbors)


def test_the_inside_of_a_curve_is_an_extrapolation():
    angles = np.arange(3000) * 2 * np.pi / 3000
    x, y = np.cos(angles), np.sin(angles)
    scheme, targets = NevilleInterpolator(np.c_[x, y], smooth(x, y)), TARGETS - 0.5
    with pytest.warns(ApproximationWarning, match="off the line, curve or surface"):
        assert np.mean(abs(scheme(targets) - smooth(*targets.T)) <= scheme.error_estimate(targets)) > 0.9
    assert abs(scheme(np.cos(1), np.sin(1)) - smooth(np.cos(1), np.sin(1))) < 1e-9


def test_the_estimate_sees_the_error_across_a_few_fine_lines():
    x, y = np.linspace(0, 1, 5), np.linspace(0, 1, 2000)
    scheme = NevilleInterpolator((x, y), np.sin(4 * x)[:, None] + np.cos(6 * y))
    errors = abs(scheme(TARGETS) - np.sin(4 * TARGETS[:, 0]) - np.cos(6 * TARGETS[:, 1]))
    assert np.mean(errors <= 10 * scheme.error_estimate(TARGETS)) > 0.9


@pytest.mark.parametrize(("lines", "dimension", "waves"), [(21, 3, 2), (11, 4, 1)])
def test_zeros_on_the_planes_of_a_grid(lines, dimension, waves):
    axis, targets = np.linspace(0, 1, lines), np.random.default_rng(1).random((200, dimension))
    values = np.prod(np.sin(waves * np.pi * np.array(np.meshgrid(*[axis] * dimension))), axis=0)
    scheme = NevilleInterpolator((axis,) * dimension, values)
    errors = abs(scheme(targets) - np.prod(np.sin(waves * np.pi * targets), axis=1))
    assert np.median(errors) < 5e-3 and np.mean(errors <= 10 * scheme.error_estimate(targets)) > 0.98


@pytest.mark.parametrize(("rings", "rays"), [(20, 360), (10, 100)])
def test_a_radial_function_on_a_polar_grid(rings, rays):
    points = np.outer(np.linspace(0, 1, rings)[1:], np.exp(2j * np.pi * np.arange(rays) / rays)).ravel()
    nodes, targets = np.c_[points.real, points.imag], TARGETS[np.hypot(*TARGETS.T) < 0.9]
    scheme = NevilleInterpolator(nodes, np.cos(5 * np.hypot(*nodes.T)))
    assert np.mean(abs(scheme(targets) - np.cos(5 * np.hypot(*targets.T))) <= scheme.error_estimate(targets)) > 0.9


def test_axes_of_very_many_decades():
    axis = np.logspace(0, 16, 161)
    x, y = 10 ** np.random.default_rng(0).uniform(0.5, 15.5, (2, 200))
    found = NevilleInterpolator((axis, axis), np.log10(np.outer(axis, axis)))(x, y)
    assert found == pytest.approx(np.log10(x * y), abs=1e-3)
    line = np.logspace(-200, 0, 2001)
    assert NevilleInterpolator(line, np.log(line))(1.1e-180) == pytest.approx(np.log(1.1e-180), abs=1e-5)


def test_an_exact_estimate_is_zero_only_if_more_lines_agree():
    x, y = QQ(37) / 7, QQ(10) / 7
    for f, is_exact in ((lambda x, y: x**4 + y, False), (lambda x, y: x * y + 1, True)):
        F = NevilleInterpolator({(i, j): f(i, j) for i in range(12) for j in range(12)})
        assert (F(x, y) == f(x, y)) == is_exact and abs(F(x, y) - f(x, y)) <= F.error_estimate(x, y)
        assert (F.error_estimate(x, y) == 0) == is_exact


@pytest.mark.parametrize("jitter", [1e-12, 1e-10])
def test_a_nearly_exact_grid_in_space_has_no_spikes_beside_its_nodes(jitter):
    exact = lattice(0, 1, 16, 3)
    nodes = exact + jitter * np.random.default_rng(0).standard_normal(exact.shape)
    targets = np.clip(exact[::3] + 1e-7, 0, 1)
    values, truth = (np.exp(points @ [0.3, 0.7, 1]) * np.cos(2 * points[:, 0]) for points in (nodes, targets))
    assert np.quantile(abs(NevilleInterpolator(nodes, values)(targets) - truth), 0.998) < 1e-4


def lattice(low, high, lines, dimension):
    return np.stack(np.meshgrid(*[np.linspace(low, high, lines)] * dimension), axis=-1).reshape(-1, dimension)


def test_zeros_with_rounding_errors_make_no_outliers_of_the_other_values():
    nodes, target = lattice(-2, 2, 17, 3), np.array([[0.1, 0.05, 0.02]])
    values, truth = (np.cos(np.pi * points).prod(axis=1) for points in (nodes, target))
    assert NevilleInterpolator(nodes, values)(target) == pytest.approx(truth, abs=0.2)


def test_a_value_that_most_nodes_share_does_not_hide_the_nearest_datum():
    nodes = lattice(-2, 2, 9, 2)
    assert NevilleInterpolator(nodes, np.sin(np.pi * nodes).prod(axis=1))(-1.501, 0.497) > 0.5


def test_a_refined_patch_spoils_no_value_beside_it():
    nodes = np.unique(np.vstack([lattice(-1, 1, 41, 2), lattice(-0.1, 0.1, 41, 2)]).round(13), axis=0)
    targets = (2 * TARGETS - 1) * [0.1, 1]
    assert abs(NevilleInterpolator(nodes, smooth(*nodes.T))(targets) - smooth(*targets.T)).max() < 1e-3


def test_a_node_that_is_no_true_pole_leaves_finite_values_beside_it():
    nodes = [(i / 8, j / 8) for i in range(9) for j in range(9)]
    data = {(x, y): infinity if x + y == 0.5 else (1 - 2 * x - 3 * y) / (x + y - 0.5) for x, y in nodes}
    assert abs(NevilleInterpolator(data)(0.45, 0.01)) < 100


def test_labels_of_pandas_in_another_order_are_refused():
    pandas = pytest.importorskip("pandas")
    xs, ys = np.linspace(0, 1, 12), np.linspace(2, 3, 12)
    frame = pandas.DataFrame(smooth(xs[:, None], ys), index=xs, columns=ys)
    for wrong in (frame.sort_index(ascending=False), frame.T):
        with pytest.raises(ValueError, match="the labels of values are the axes in another order"):
            NevilleInterpolator((xs, ys), wrong)
    with pytest.raises(ValueError, match="two coordinates have their index in different orders"):
        NevilleInterpolator((xs, ys), frame)(pandas.Series(xs), pandas.Series(ys).iloc[::-1])


@pytest.mark.parametrize("lines", [2, 3])
def test_a_function_that_is_linear_across_few_lines_is_found_between_them(lines):
    nodes = grid(100, lines)
    values, truth = (np.sin(3 * points[:, 0]) + points[:, 1] for points in (nodes, TARGETS))
    assert abs(NevilleInterpolator(nodes, values)(TARGETS) - truth).max() < 1e-4


def test_a_far_target_warns_along_an_axis_in_small_units():
    with pytest.warns(ApproximationWarning, match="far outside the nodes"):
        NevilleInterpolator(NODES * [1e6, 1], np.sin(30 * NODES[:, 0]) + NODES[:, 1] / 1000)(5e5, 30.0)


def test_dense_lines_hide_no_spike_between_them():
    x, y = np.linspace(0, 1, 5001), np.linspace(0, 1, 11)
    values = np.maximum(0.1 - (x[:, None] - 0.5) ** 2 - (y - 0.5) ** 2, 0) ** 2
    assert abs(NevilleInterpolator((x, y), values)(TARGETS)).max() < 4 * values.max()


@pytest.mark.parametrize("jitter", [1e-14, 1e-13, 1e-12, 1e-9])
def test_nodes_that_nearly_repeat_serve_as_one(jitter):
    x = np.unique(np.repeat(np.linspace(0, 1, 30), 15) + jitter * np.random.default_rng(0).normal(size=450))
    targets = np.linspace(0.013, 0.987, 97)
    assert abs(NevilleInterpolator(x, np.sin(6 * x))(targets) - np.sin(6 * targets)).max() < 1e-3


@pytest.mark.parametrize("number", [float, QQ])
def test_a_target_off_a_constant_column_warns_in_any_units(number):
    table = {(number(10**9 + 10**7 * k), number(1) / 10**12): number(k) for k in range(40)}
    interpolator, target = NevilleInterpolator(table), (number(1205 * 10**6), number(2) / 10**12)
    assert float(interpolator(target[0], target[1] / 2)) == pytest.approx(20.5)
    with pytest.warns(ApproximationWarning, match="off the line"):
        assert interpolator.error_estimate(*target) == np.inf


def test_few_uneven_lines_give_no_value_far_beyond_the_data():
    axes = np.geomspace(1e-3, 1, 5), np.linspace(0, 1, 5), np.linspace(0, 1, 5)
    x, y, z = np.meshgrid(*axes, indexing="ij")
    values = np.log(x) * np.sqrt(1 + y + z)
    targets = np.random.default_rng(1).uniform(0.01, 1, (500, 3))
    assert abs(NevilleInterpolator(axes, values)(targets)).max() < 10 * abs(values).max()


def test_sage_integrates_an_interpolator_and_its_estimate():
    numerical_integral = pytest.importorskip("sage.calculus.integration").numerical_integral
    x = np.linspace(0, 1, 15)
    interpolator = NevilleInterpolator(x, np.exp(x))
    assert numerical_integral(interpolator, 0, 1)[0] == pytest.approx(np.e - 1)
    assert numerical_integral(interpolator.error_estimate, 0, 1, algorithm="qng")[0] > 0


def test_a_tuple_of_arrays_that_may_be_points_or_coordinates_warns():
    x = np.linspace(0, 1, 15)
    interpolator = NevilleInterpolator((x, x), x[:, None] + 10 * x)
    with pytest.warns(UserWarning, match="a point in each row"):
        assert interpolator((np.array([0.1, 0.2]), np.array([0.3, 0.4]))) == pytest.approx([2.1, 4.3])


def test_integer_nodes_that_doubles_round_bring_a_warning():
    with pytest.warns(UserWarning, match="subtract 1700000000000000000 "):
        NevilleInterpolator({17 * 10**17 + 1000 * k: float(np.sin(k / 10)) for k in range(40)})


def test_what_doubles_cannot_hold_is_refused():
    wide, x = np.geomspace(1e-200, 1e200, 4000), np.linspace(0, 1, 15)
    with pytest.raises(ValueError, match="too many decades"):
        NevilleInterpolator(wide, np.log(wide))(2e-180)
    with pytest.raises(ValueError, match="overflow near the target"):
        NevilleInterpolator(x, 1.7e308 * np.cos(9 * x))(0.33)
    with pytest.raises(ValueError, match="has no nearest nodes"):
        neville_eval(x, x, at=infinity, neighbors=4)


def test_a_table_of_pandas_gives_its_labels_as_axes_and_is_asked_about_its_columns():
    pandas, x = pytest.importorskip("pandas"), np.linspace(0, 1, 15)
    table = pandas.DataFrame(x[:, None] + 10 * x, index=x, columns=x)
    assert float(NevilleInterpolator((table.index, table.columns), table)(0.1, 0.3)) == pytest.approx(3.1)
    with pytest.warns(UserWarning, match=r"read as \[f, f'\]"):
        NevilleInterpolator(x, pandas.DataFrame({"u": np.sin(x), "v": np.exp(x)}))


@pytest.mark.parametrize(
    ("axes", "f", "target"),
    [
        ((np.linspace(0, 1, 11), np.geomspace(1e-4, 1, 9)), lambda x, y: np.sin(3 * x) * np.tanh(3 * y), (0.94, 0.86)),
        ((np.geomspace(1e-3, 1, 10), np.linspace(0, 1, 21)), lambda x, y: x**6 * y**2, (0.96, 0.95)),
    ],
)
def test_the_estimate_covers_the_widest_gap_of_a_logarithmic_axis(axes, f, target):
    interpolator = NevilleInterpolator(axes, f(axes[0][:, None], axes[1]))
    assert abs(interpolator(*target) - f(*target)) < interpolator.error_estimate(*target)


@pytest.mark.parametrize("number", [float, QQ])
def test_two_equal_neighbours_vouch_for_nothing(number):
    interpolator = NevilleInterpolator({number(k): number((2 * k - 9) ** 2) for k in range(10)}, neighbors=2)
    assert interpolator.error_estimate(number(9) / 2) >= 1


def test_a_derivative_whose_factorial_overflows_is_refused():
    with pytest.raises(ValueError, match="factorial beyond doubles"):
        NevilleInterpolator({0.0: [1.0] * 172}, jets="derivatives")


def test_the_estimate_shows_a_value_that_a_level_boundary_passes_to_the_inside():
    edge = [(s, 0.0) for s in np.linspace(0, 1, 2001)]
    nodes = np.array(edge + [(i / 10, j / 10) for i in range(11) for j in range(1, 11)])
    targets = np.random.default_rng(0).uniform((0.2, 0.02), (0.8, 0.1), (300, 2))
    interpolator = NevilleInterpolator(nodes, np.sin(np.pi * nodes).prod(axis=1))
    errors = abs(interpolator(targets) - np.sin(np.pi * targets).prod(axis=1))
    assert (errors < 5 * interpolator.error_estimate(targets) + 1e-4).all()


def test_a_function_of_one_variable_keeps_its_value_on_a_line_beside_poles():
    x = np.linspace(0, 1, 11)
    with np.errstate(divide="ignore"):
        column = (np.cos(3 * x) + 5) / (x - x[1])
    interpolator = NevilleInterpolator((x, x), np.tile(column[:, None], 11))
    assert interpolator(x[3], np.linspace(0.03, 0.97, 9)) == pytest.approx(column[3])
    coarse = NevilleInterpolator((x[::2], x), np.tile(np.sin(9 * x[::2, None]), 11))
    assert coarse(x[4], np.linspace(0.03, 0.97, 9)) == pytest.approx(np.sin(3.6))


def test_the_estimate_for_exact_data_sees_that_its_nodes_lie_on_few_lines():
    interpolator = NevilleInterpolator({(4 * i, j): i**4 + j for i in range(30) for j in range(30)})
    target = 10, QQ(13) / 2
    assert abs(interpolator(*target) - (QQ(5) / 2) ** 4 - target[1]) <= interpolator.error_estimate(*target)


@pytest.mark.parametrize("options", [{"neighbors": 6}, {"neighbors": 15}, {"xi": 6}])
@pytest.mark.parametrize("f", [lambda x: np.log(x + 0.3), lambda x: np.cos(3 * x - 1.5)])
def test_a_table_that_meets_few_lines_does_not_claim_to_be_exact(f, options):
    axis, targets = np.linspace(0, 1, 10), np.random.default_rng(0).random((300, 2))
    interpolator = NevilleInterpolator((axis, axis), np.tile(f(axis)[:, None], 10), **options)
    assert (abs(interpolator(targets) - f(targets[:, 0])) < 1e3 * interpolator.error_estimate(targets)).mean() > 0.97


def test_the_estimate_on_few_nodes_covers_the_distance_to_the_default():
    x = np.array([0, 1, 2, 3, 4, 4.02, 4.04, 4.06, 6, 7, 8, 9, 10])
    interpolator = NevilleInterpolator(x, x, neighbors=2)
    assert abs(interpolator(4.9) - 4.9) < interpolator.error_estimate(4.9)


def test_swapped_levels_of_an_index_are_refused_and_a_list_of_meshes_warns():
    pandas = pytest.importorskip("pandas")
    column = pandas.DataFrame({"a": NODES[:, 0], "b": NODES[:, 1], "v": NODES[:, 0]}).set_index(["a", "b"]).v
    interpolator = NevilleInterpolator(column)
    with pytest.raises(ValueError, match="reorder the columns"):
        interpolator(pandas.MultiIndex.from_product([[0.3, 0.4, 0.5], [0.2]], names=["b", "a"]))
    with pytest.warns(UserWarning, match="a point in each row"):
        interpolator(list(np.meshgrid([0.1, 0.2], [0.4, 0.5, 0.6])))
