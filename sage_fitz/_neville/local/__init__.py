"""
The value at each target from its nearest nodes.

``interpolator.py`` is the public class, and ``scheme.py`` reads the data and chooses between ``in_doubles.py`` and
``in_field.py``. Both take their nodes from ``neighbourhoods.py``, under a distance of ``metric.py``. In doubles,
``flats.py`` drops the dimensions that the nodes lack, ``columns.py`` lays out the input of the recurrence, which is
``table.py`` or its twin ``compiled_table.pyx``, and ``estimator.py`` makes values and error estimates of its steps.
"""
