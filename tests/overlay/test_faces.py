import numpy as np
import pytest
import shapely

from gisflow.overlay._faces import dissolve


@pytest.mark.parametrize("changed", [0, 1, 6, 64])
def test_each_grouping_gets_the_union_of_its_own_faces(changed):
    rng = np.random.default_rng(changed)
    x, y = np.mgrid[:8, :8].reshape(2, -1)
    faces, first = shapely.box(x, y, x + 1, y + 1), rng.integers(12, size=x.size)
    later = first.copy()
    later[rng.permutation(x.size)[:changed]] = rng.integers(15, size=changed)
    groupings = [np.unique(each, return_inverse=True)[1] for each in (first, -later, first // 2)]
    for groups, polygons in zip(groupings, dissolve(faces, groupings), strict=True):
        expected = [shapely.union_all(faces[groups == group]) for group in range(groups.max() + 1)]
        assert shapely.equals(polygons, expected).all() and shapely.is_valid(polygons).all()
