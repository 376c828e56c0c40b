import pandas as pd
import pytest

from tieline.api.gc import calibrate_gc, integrate_gc

WINDOWS = ["--window", "pentane", "50s", "70s", "--window", "ethanol", "1.5min", "2.2min"]


@pytest.fixture
def inject(write_trace, tmp_path):
    """A GC on which F(pentane)/F(ethanol) = 0.7."""

    def write(name, x):
        return write_trace(
            tmp_path / name, (60, 1000 * x / 0.7, 2, 0), (110, 1000 * (1 - x), 3, 0), end=160
        )

    return write


def test_weighed_mixtures_and_their_files_lead_to_a_samples_composition(cli, inject, tmp_path):
    rows = ["file,m_pentane (g),m_ethanol (mg)"] + [
        f"{inject(f'{x}.csv', x).name},{72.149 * x:.4f},{46068 * (1 - x):.1f}"
        for x in (0.1, 0.3, 0.7, 0.9)
    ]
    (tmp_path / "mixtures.csv").write_text("\n".join(rows), encoding="utf-8")
    record, plot = tmp_path / "gc.toml", tmp_path / "fit.svg"
    fit = cli(
        "gc-calibrate", tmp_path / "mixtures.csv", *WINDOWS, "-o", record, "--plot", plot, "--json"
    ).json
    assert fit["factors"][0]["factor"] == pytest.approx(0.7, rel=0.002)
    assert (fit["checks"][0]["verdict"], fit["warnings"], plot.exists()) == ("pass", [], True)

    for number, x in ((8, 0.5), (9, 0.4), (10, 0.4), (12, 0.4)):
        inject(f"liquid{number}.csv", x)
    (tmp_path / "liquid11.csv").write_bytes(b"")
    sample = cli("gc", tmp_path / "liquid*.csv", "--factors", record, "--json").json["composition"]
    assert sample["x"] == pytest.approx([0.4, 0.6], abs=5e-4)
    assert [row["file"].rpartition("liquid")[2] for row in sample["left_out"]] == [
        "8.csv",
        "11.csv",
    ]


def test_gc_prints_writes_and_draws_the_same_peaks(cli, inject, tmp_path):
    path, table, plot = inject("a.csv", 0.35), tmp_path / "peaks.csv", tmp_path / "a.png"
    peaks = cli("gc", path, *WINDOWS, "-o", table, "--plot", plot, "--json").json["peaks"]
    assert {p["name"]: p["area"] for p in peaks} == pytest.approx(
        {"pentane": 500, "ethanol": 650}, rel=0.002
    )
    assert pd.read_csv(table)["area"].tolist() == pytest.approx([p["area"] for p in peaks])
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "ethanol" in cli("gc", path, *WINDOWS).out
    assert cli("gc", path, "--plot", plot).code == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--window", "a", "50", "70"], "has no unit"),
        (["--window", "a", "70s", "50s"], "must end after"),
        (["--window", "a", "50s", "70s", "--window", "b", "1min", "2min"], "overlap"),
        (["--signal", "FID"], "Choose from: signal"),
    ],
)
def test_bad_flags_are_explained(cli, inject, words, message):
    result = cli("gc", inject("a.csv", 0.5), *words)
    assert (result.code, message in result.err) == (2, True)


@pytest.mark.parametrize(
    "columns",
    [
        {"n1": [1, 1, 3], "n2": [4, 1, 1], "A1": [1, 1, 3], "A2": [8, 2, 2]},
        {"x_CO2 (%)": [20, 50, 75], "Area (CO2)": [1, 1, 3], "Area (N2)": [8, 2, 2]},
        {
            "area_a": [1, 1, 3],
            "area_b": [8, 2, 2],
            "n_b (mmol)": [4e3, 1e3, 1e3],
            "n_a (mol)": [1, 1, 3],
        },
    ],
)
def test_standards_are_read_under_the_headers_people_write(columns):
    frame = calibrate_gc(pd.DataFrame(columns)).to_frame()
    assert frame["factor"].tolist() == pytest.approx([2, 1])


def test_a_dataframe_is_integrated_like_a_file(signal):
    t, y = signal((100, 500, 2, 0))
    frame = integrate_gc(
        pd.DataFrame({"t_s": t, "TCD": y}), windows={"a": (90, "110 s")}
    ).to_frame()
    assert frame[["name", "area"]].values.tolist() == [["a", pytest.approx(500, rel=0.002)]]


def test_the_jet_mixer_is_set_by_the_least_volatile_component(cli):
    # Steam tables: saturated vapour at 100 °C takes 1673 cm³/g, and the ideal gas 1.6 % more.
    words = "--components", "pentane", "water", "--loop", "0.1cm3", "--mixer", "169.4cm3"
    result = cli("jet-mixer", *words, "--json").json
    assert result["components"][0]["component"] == "water"
    assert result["T_K"] == pytest.approx(373.15, abs=0.2)
    # The vapour pressure rises by 3.6 % per kelvin there, and the gas's pressure by 0.3 %.
    assert result["T_set_K"] - result["T_K"] == pytest.approx(2.9, abs=0.1)
