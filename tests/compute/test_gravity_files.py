import numpy as np
import pytest

from highwatch.compute.earth.gravity import egm2008, read_icgem
from support.shared import shared_file

HEAD = """A made-up field; its radius is not given here.
begin_of_head ====
modelname      test
earth_gravity_constant 0.3986004415D+15
radius         6378136.3
max_degree     2
{}
end_of_head ====
"""
TERMS = "gfc 0 0 1.0 0.0\ngfc 2 0 -0.48D-03 0.0 1e-12 0\n\ngfc 2 2 2.4e-6 -1.4E-06\n"
YEAR_2002_S = 730.5 * 86400


def read(tmp_path, terms, head="", **options):
    (tmp_path / "field.gfc").write_text(HEAD.format(head) + terms)
    return read_icgem(tmp_path / "field.gfc", **options)


def test_the_packaged_table_is_the_published_one():
    published, ours = read_icgem(shared_file("gravity/EGM2008_70.gfc")), egm2008()
    assert (published.gm_km3_s2, published.radius_km) == pytest.approx((ours.gm_km3_s2, ours.radius_km), rel=1e-15)
    assert np.array_equal(published.cosine[2:], ours.cosine[2:])
    assert np.array_equal(published.sine, ours.sine)


def test_a_lunar_field_is_cut_to_a_degree():
    field = read_icgem(shared_file("gravity/GRGM900C_100.gfc"), max_degree=40)
    assert (field.name, field.degree, field.radius_km) == ("GRGM900C", 40, 1738.0)


def test_fortran_exponents_and_plain_coefficients(tmp_path):
    field = read(tmp_path, TERMS)
    assert (field.gm_km3_s2, field.cosine[2, 0], field.sine[2, 2]) == (398600.4415, -0.48e-3, -1.4e-6)
    assert read(tmp_path, TERMS, "norm unnormalized").cosine[2, 0] == pytest.approx(-0.48e-3 / 5**0.5)


def test_terms_that_vary_are_frozen_at_a_date(tmp_path):
    first = "gfct 2 0 1.0 0 0 0 20000101\ntrnd 2 0 0.1 0 0 0\nacos 2 0 0.01 0 0 0 4.0\nasin 2 0 0.001 0 0 0 8.0\n"
    assert read(tmp_path, first, tt_s=YEAR_2002_S).cosine[2, 0] == pytest.approx(1.191, abs=2e-4)
    second = (
        "gfct 2 0 5.0 0 0 0 19900101.0000 20000101.0000\ngfct 2 0 1.0 0 0 0 20000101.0000 20100101.0000\n"
        "acos 2 0 0.01 0 0 0 20000101.0000 20100101.0000 4.0\n"
    )
    assert read(tmp_path, second, "format icgem2.0", tt_s=YEAR_2002_S).cosine[2, 0] == pytest.approx(0.99)
    with pytest.raises(ValueError, match="no value of degree 2 and order 0 for that date"):
        read(tmp_path, second, "format icgem2.0", tt_s=10 * YEAR_2002_S)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("gfc 2 0 nan 0\n", "line 9: expected a number"),
        ("gfc 2 0 1e-3\n", "line 9: expected a key"),
        ("gfc 2 3 0 0\n", "do not belong"),
        (TERMS + TERMS, "appear twice"),
        ("gfc 0 0 1 0\n", "cut short"),
        ("gfct 2 0 1 0 20000101\n", "give the date"),
    ],
)
def test_damage_is_named(tmp_path, terms, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, terms)


def test_a_file_saved_as_utf_16(tmp_path):
    (tmp_path / "field.gfc").write_text(HEAD.format("") + TERMS, encoding="utf-16")
    assert read_icgem(tmp_path / "field.gfc").cosine[2, 0] == -0.48e-3
