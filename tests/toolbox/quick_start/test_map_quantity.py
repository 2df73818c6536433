import csv

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from seabed_mapper.algorithms.geodata.stored.map_verdict import read_verdict
from seabed_mapper.algorithms.geodata.vectors.measurements import rows
from seabed_mapper.algorithms.methods.classes.sediment import folk5
from support.expected.surfaces import brownian
from support.files import NORTH, WEST, class_names, read_band, read_bands, report_text, write_raster
from support.package import ROOT

SIZE = 80
RNG = np.random.default_rng(0)
DEPTH = np.float32(-10 - 0.5 * np.arange(SIZE)[:, None] + 0.1 * brownian(SIZE, 0.7))
COVER = np.clip(170 + 4.5 * DEPTH, 0, 100)  # Full in the shallows, and none in the deep.
CELLS = np.column_stack(np.divmod(RNG.choice(SIZE * SIZE, 200, replace=False), SIZE))
AT = tuple(CELLS.T)


@pytest.fixture
def mapped(process, tmp_path):
    depth = write_raster(tmp_path / "depth.tif", DEPTH)

    def run(columns, cells=CELLS, **settings):
        with open(tmp_path / "truth.csv", "w", newline="", encoding="utf-8") as file:
            places = WEST + cells[:, 1] + 0.5, NORTH - cells[:, 0] - 0.5
            csv.writer(file).writerows([["easting", "northing", *columns], *zip(*places, *columns.values())])
        first, *more = columns
        return process(
            "mapquantity",
            BATHYMETRY=depth,
            TRUTH=tmp_path / "truth.csv",
            VALUE_FIELD=first,
            MORE_FIELDS=more,
            **settings,
        )

    return run


def test_cover_stays_within_its_bounds_and_its_range_holds(mapped, process, tmp_path):
    noisy = np.clip(COVER + np.random.default_rng(1).normal(0, 8, COVER.shape), 0, 100)
    result = mapped({"seagrass_pct": noisy[AT]}, INTERVAL=True, MODEL=True, REPORT=True, NEXT_SAMPLES=True)
    cover, (low, high) = read_bands(result["OUTPUT"])["seagrass_pct"], read_bands(result["INTERVAL"]).values()
    assert list(read_bands(result["INTERVAL"])) == ["low", "high"]
    assert (low >= 0).all() and (low <= cover).all() and (cover <= high).all() and (high <= 100).all()
    assert np.abs(cover - COVER).mean() < 5 and 0.85 < ((low <= noisy) & (noisy <= high)).mean() < 0.98
    assert 5 < result["RMSE"] < 10 and result["MAE"] < result["RMSE"]
    assert result["R2"] == pytest.approx(1 - result["RMSE"] ** 2 / noisy[AT].var())
    text = report_text(result["REPORT"])
    assert all(
        part in text
        for part in ("guessing the mean", "map of the errors", "90% range", "mattered", "Methods")
    )
    again = process("applymodel", MODEL=result["MODEL"], BATHYMETRY=tmp_path / "depth.tif", INTERVAL=True)
    for output in ("OUTPUT", "INTERVAL"):
        np.testing.assert_equal(read_bands(again[output]), read_bands(result[output]))


def test_noise_is_called_unexplained(mapped):
    result = mapped({"cover": np.random.default_rng(2).uniform(0, 100, 200)}, REPORT=True)
    assert result["R2"] < 0.1 and "The rasters do not explain “cover”" in report_text(result["REPORT"])


def test_text_is_read_or_set_aside_by_name(mapped, process):
    written = [f"{value:.0f}%" if value >= 1 else "<1" for value in COVER[AT]]
    written[:4] = "NA", "trace", "9999", "-999"
    messy = read_band(mapped({"cover": written})["OUTPUT"])
    for part in (
        "“<1” as 0.5",
        "“NA” (line 2)",
        "“trace” (line 3)",
        "outlier 9999 (line 4)",
        "outlier -999 (line 5)",
    ):
        assert part in process.log
    plain = np.where(COVER[AT] >= 1, COVER[AT].round(), 0.5)
    np.testing.assert_array_equal(messy, read_band(mapped({"cover": plain[4:]}, CELLS[4:])["OUTPUT"]))
    with pytest.raises(QgsProcessingException, match="not numbers.*Map the seabed"):
        mapped({"cover": ["sand"] * 200})


def test_samples_in_a_cell_are_averaged_in_a_long_table_too(mapped, monkeypatch):
    values = -DEPTH[AT].round().astype(float)
    once = read_band(mapped({"score": values})["OUTPUT"])
    monkeypatch.setattr(rows, "STREAMED_BYTES", 100)
    twice = mapped({"score": np.r_[values - 3, values + 3]}, np.r_[CELLS, CELLS])
    np.testing.assert_array_equal(read_band(twice["OUTPUT"]), once)


def test_a_skewed_quantity_is_right_in_proportion(mapped):
    size = 4000 * np.exp(0.2 * (DEPTH.astype(float) + 10))
    found = read_band(mapped({"grain_um": size[AT]})["OUTPUT"])
    assert np.percentile(np.abs(np.log(found / size)), 90) < 0.2


def test_sediment_sums_to_100_and_gives_folk_classes(mapped):
    mud, gravel = 0.8 * (100 - COVER), 0.3 * np.clip(COVER - 70, 0, None)
    parts = {"mud": mud[AT], "sand": (100 - mud - gravel)[AT], "gravel": gravel[AT]}
    result = mapped(parts, FOLK=True, REPORT=True)
    shares = read_bands(result["OUTPUT"])
    assert list(shares) == list(parts) and min(share.min() for share in shares.values()) >= 0
    np.testing.assert_allclose(sum(shares.values()), 100, atol=1e-3)
    names = np.vectorize(class_names(result["FOLK"]).get)(read_band(result["FOLK"]))
    assert (names[2, 40], names[-2, 40]) == ("coarse sediment", "mud to muddy sand")
    assert names[AT].tolist() == list(
        map(folk5, *(shares[part][AT].tolist() for part in ("gravel", "sand", "mud")))
    )
    with pytest.raises(QgsProcessingException, match="do not make a whole"):
        mapped({"mud": parts["mud"], "gravel": parts["gravel"]})


def test_several_covers_give_the_dominant_one_with_its_own_verdict(mapped):
    covers = {"hard_coral_pct": 0.9 * COVER, "sand_pct": 100 - COVER, "rock_pct": 0.1 * COVER}
    result = mapped({name: cover[AT] for name, cover in covers.items()}, DOMINANT=True)
    assert class_names(result["DOMINANT"]) == {1: "Hard coral", 2: "Sand", 3: "Rock"}
    codes = read_band(result["DOMINANT"])
    np.testing.assert_array_equal(codes, 1 + np.argmax(list(read_bands(result["OUTPUT"]).values()), axis=0))
    assert np.mean(codes == 1 + np.argmax(list(covers.values()), axis=0)) > 0.95
    by_guess = np.mean(0.9 * COVER[AT] > 100 - COVER[AT])
    verdict = read_verdict(str(result["DOMINANT"]))
    assert f"against {max(by_guess, 1 - by_guess):.0%} for a guess" in verdict.line
    assert not verdict.is_poor


@pytest.mark.parametrize("name", ["classes", "cover"])
def test_models_of_format_2_give_the_maps_that_they_gave(process, name):
    folder = ROOT / "tests/fixtures/models_v2"
    # The reliability of version 1.1 rose with distance, and has been corrected.
    outputs = ["OUTPUT"] if name == "classes" else ["OUTPUT", "INTERVAL"]
    result = process(
        "applymodel",
        MODEL=folder / f"{name}.seabed",
        BATHYMETRY=folder / "synthetic_depth.tif",
        **dict.fromkeys(outputs, True),
    )
    for output in outputs:
        np.testing.assert_allclose(
            read_band(result[output]),
            read_band(folder / f"{name}_{output.lower()}.tif"),
            rtol=1e-3,
            atol=0.02,
        )
