"""Reading other programs' curves."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.stats import binom

import polarlab
import reference
from polarlab._report.overlays import read_overlay


@pytest.fixture
def read(tmp_path):
    def read(text, parameter="ebn0", metric="bler", encoding="utf-8", is_stated=False):
        (tmp_path / "theirs.csv").write_bytes(text.encode(encoding))
        return read_overlay(tmp_path / "theirs.csv", parameter, metric, is_stated)[1]

    return read


@pytest.mark.parametrize("name", ["awgn_crc", "awgn_5g", "bec"])
def test_aff3ct_samples(name):
    name = f"aff3ct_result_{name}.txt"
    expected = json.loads(reference.path("samples/expected.json").read_text())[name]
    parameter, (bler,) = read_overlay(reference.path(f"samples/{name}"), None, "bler")
    _, (ber,) = read_overlay(reference.path(f"samples/{name}"), None, "ber")
    assert parameter == ("epsilon" if expected["channel"] == "BEC" else "ebn0")
    assert len(bler.x) == expected["points"]
    assert bler.label.startswith("Polar")
    for point in (expected["first_point"], expected["last_point"]):
        at = bler.x.tolist().index(point.get("ebn0_db", point.get("erasure_probability")))
        assert bler.y[at] == point["frame_errors"] / point["frames"]
        assert ber.y[at] == point["ber"]


@pytest.mark.parametrize(("name", "rate"), [("literature", "bler"), ("aff3ct", "fer")])
def test_reference_tables(name, rate):
    rows = [row for row in reference.table(f"curves/{name}.csv") if row["ebn0_db"]]
    _, series = read_overlay(reference.path(f"curves/{name}.csv"), "ebn0", "bler")
    found = {(one.label, x): y for one in series for x, y in zip(one.x, one.y, strict=True)}
    expected = {(row["curve"], float(row["ebn0_db"])): float(row[rate]) for row in rows}
    assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "ebn0,bler\n-1.5,0.1\n2,1e-3\n",
        "My results, May\r\n\r\nEb/N0 (dB);FER\r\n2;1,0E-03\r\n;\r\n-1,5;0,1\r\n",
        '"E_b/N_0 [dB]","BLER",\n"-1,5 dB","10%",\n"2 dB","0.1%",\n3,n/a,\n',
        "# EbNo (dB)   BLER\n  \N{MINUS SIGN}1.5   .1\n# a note\n  2   0.001\n",
        "ebn0\terrors\tframes\n-1.5\t100\t1,000\n2\t1 000\t1.000.000\n",
        "| ebn0 | bler |\n|---|---|\n| -1.5 | 0.1 |\n| 2 | 0.001 |\n",
        "ebn0,bler\n-1.5,0.1\nebn0,bler\n2,0.001\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_spellings(read, text, encoding, caplog):
    (series,) = read(text, encoding=encoding)
    assert (series.label, series.x.tolist()) == ("theirs", [-1.5, 2])
    assert series.y == pytest.approx([0.1, 0.001])
    assert not caplog.text


@pytest.mark.parametrize(
    "text",
    ["1, 0.1\n2, 0.01\n", "SNR,BLER\n1,0.1\n2,0.01\n", '{"snr": [1, 2], "fer": [0.1, 0.01]}'],
)
def test_each_advice_for_a_vague_axis_works(read, tmp_path, text):
    with pytest.raises(polarlab.InputError, match="--x ebn0") as refusal:
        read(text)
    renamed = str(refusal.value).split("'")[-2]
    for figure in (
        polarlab.plot(overlay=tmp_path / "theirs.csv", x="ebn0"),
        polarlab.plot(overlay=renamed),
    ):
        assert figure.series[0].y.tolist() == [0.1, 0.01]


@pytest.mark.parametrize("text", ["epsilon (%),FER\n30,0.1\n", "epsilon,FER\n30%,0.1\n"])
def test_an_axis_in_percent(read, text):
    assert read(text, "epsilon")[0].x.tolist() == [0.3]
    with pytest.raises(polarlab.InputError, match="percentage"):
        read("epsilon,FER\n30,0.1\n", "epsilon")


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("ebn0,SC,SCL\n1,0.1,0.01\n", ["SC", "SCL"]),
        ("ebn0,FER sc,BER sc,FER scl\n1,0.1,0.05,0.01\n", ["FER sc", "FER scl"]),
        ("code,L,ebn0,bler\nrm,1,1,0.1\nrm,8,1,0.01\n", ["L=1", "L=8"]),
        ("label,ebn0,bler\nold,1,0.1\nnew,1,0.01\n", ["old", "new"]),
    ],
)
def test_several_curves(read, text, labels):
    assert [(s.label, *s.y) for s in read(text)] == list(zip(labels, [0.1, 0.01], strict=True))


def test_counts_give_intervals_and_upper_limits(read):
    (series,) = read("ebn0,bler,errors,frames\n1,0.1,,\n2,0,0,1000\n")
    assert np.isnan(series.high[0])
    assert series.high[1] == pytest.approx(0.003682, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "holds no curve"),
        ("ebn0,bler\n", "holds no curve"),
        ("epsilon,bler\n0.4,0.1\n", "no column ebn0.*It has epsilon"),
        ("ebn0,ber\n1,0.1\n", "no column bler"),
        ("ebn0,bler\n1,0.1\n2,0.0l\n", "line 3: expected a number, not '0.0l'"),
        ("ebn0 A B\n1.00 0.1\n2.00 0.01 0.001\n", "line 2: 2 cells stand under 3 names"),
        ("mode,ebn0,bler\na,1,.3\na,2,.2\nb,3,.1\nb,4,.01\n", "values of 'mode'"),
        ("Bit error rates\nebn0,A,B\n1,.1,.2\n", "--metric ber"),
        ("ebn0,metric,value\n1,BER,.1\n", "--metric ber"),
        ("decoder,ebn0,bler\nSC,1,.1\nsc,2,.01\n", "line 3: 'sc' and 'SC' may be one curve"),
        ("ebn0,bler\n1,.1\n2 .01 again\n", "line 3: expected a number"),
        ("FER in %\nebn0,A,B\n1,.1,.2\n", "speaks of a scale"),
        ("ebn0,A,B\n1,.1,20\n2,.01,3\n", "line 2.*call it -"),
        ("ebn0,bler\n1,5,0,1\n", "line 2: there are more cells"),
        ("ebn0,bler\n1,.1\nabout 2,about 0.01\n", "line 3: the numbers in"),
        ("ebn0,bler\n1,-3\n", "line 2: a rate of 'bler' is from 0 to 1"),
        ("ebn0,bler\n1,0.1\n#DIV/0!,0.01\n", "line 3: expected a number"),
        ('label,ebn0,bler\n"two\nlines",1,0.1\n', "line 3: a quote is never closed"),
        ("ebn0,bler\n,0.1\n", "line 2: this row has no value of ebn0"),
        ("ebn0,bler\n1,0.1\n1,0.2\n", "line 3: this row repeats ebn0 = 1"),
        ("ebn0,errors,frames\n1,10,5\n", "more errors than frames"),
        ("ebn0,errors,frames\n1,10,100.000\n", "ambiguous"),
        ("ebn0,bler,errors,frames\n1,0.5,10,1000\n", "10 errors in 1000 are not 0.5"),
    ],
)
def test_refusals_name_the_cause(read, text, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        read(text)


def points(series):
    return [(one.label, one.x.tolist(), pytest.approx(one.y.tolist())) for one in series]


POINTS = pd.DataFrame({"ebn0": [1, 2], "bler": [0.1, 0.002]})
SIONNA = """\
EbNo [dB] |        BER |       BLER |  bit errors |    num bits | block errors |  num blocks | runtime [s] |    status
----------------------------------------------------------------------------------------------------------------------
      1.0 | 2.0000e-02 | 2.0000e-01 |         128 |        6400 |           20 |         100 |         0.5 |iter: 0/10\r\
      1.0 | 1.0000e-02 | 1.0000e-01 |         640 |       64000 |          100 |        1000 |         1.5 |reached target block errors
      2.0 | 1.0000e-04 | 2.0000e-03 |          64 |      640000 |           20 |       10000 |         1.5 |reached max iter
"""  # noqa: E501


@pytest.mark.parametrize(
    "text",
    [
        "Eb/N0 (dB),BLER (%)\n1,10\n2,0.2\n",
        "EbN0 [dB]  FER [%]\n1  10 %\n2  0.2\n",
        "ebn0;bler_percent\n1;10\n2;0,2\n",
        "ebn0,BLER\ndB,%\n1,10\n2,0.2\n",
        "EbN0 dB   FER in %\n1   10\n2   0.2\n",
        f"ebn0,log10(BLER)\n1,-1\n2,{np.log10(0.002)}\n",
        "EbN0\tBER\t\tFER\n1\t0.01\t\t0.1\n2\t0.000012345\t0.002\n",
        "EbN0\t\tFER\n1\t0.1\n2\t\t\t0.002\n",
        "EbN0\tBER\tFER\n1\t\t0.1\n2\t1e-4\t0.002\n",
        "EbN0  bit errors  BLER   why it ended\n1     640         0.1    enough errors\n"
        "2     64          0.002  out of time\n",
        "   ebn0   bler\n0   1.0  0.100\n1   2.0  0.002\n",
        "ebn0,bler,runtime,status\n1,0.1,5,done\n2,0.002,5,stopped\n",
        "ebn0,bler,num_errors,num_frames\n1,0.1,640,1000\n2,0.002,640,1000\n",
        "ebn0,n_frame_errors,total_frames\n1,1,10\n2,2,1000\n",
        "ebn0,bler\n2,0.002\n# one more point\n1,0.1\n",
        SIONNA,
        "\x1b[1mebn0 bler\x1b[0m\n1 0.1\n2 0.002\n",
        '```json\n{"ebn0": ["1", "2"], "fer": ["0.1", "0.002"]}\n```',
        "EbN0,1,2\nBLER,0.1,0.002\n",
        "EbN0_dB = [1 2];\nFER = [0.1 2e-3];\n",
        '{"N": 8, "ebn0": [1, 2, 3], "ber": [0.01, 0.001, 0], "fer": [0.1, 0.002, null]}',
        '[{"ebno_db": 1, "bler": 0.1}, {"ebno_db": 2, "bler": 0.002}]',
        '{"ebn0": 1, "bler": 0.1}\n{"ebn0": 2, "bler": 0.002}\n',
        '{"setup": {"N": 8}, "results": {"EbN0": [1, 2], "FER": [0.1, 0.002]}}',
        "# name: ebn0\n# type: range\n1 2 1\n"
        "# name: fer\n# type: matrix\n# rows: 1\n# columns: 2\n .1 .002\n",
        *(getattr(POINTS, writer)() for writer in ("to_csv", "to_string", "to_json")),
        POINTS.to_csv(sep=";", decimal=",", index=False),
        "ebn0,FER,Remarks,\n1,0.1,first try,\n2,0.002,, # again\n",
        "EbN0 FER remark\n1 0.1 first try\n2 0.002 -\n",
        "EbN0 FER remark\n1 0.1 first try\n2 0.002\n",
        pd.DataFrame({"EbN0": [1, 2], "FER (%)": [10, 0.2], "bit errors": [5, 6]}).to_string(),
        POINTS.rename(columns={"ebn0": "Eb/N0"})[::-1].to_json(),
        '[{"ebn0": 1, "fer": 0.1, "run": {"a": 1}}, {"ebn0": 2, "fer": 0.002, "run": {"a": 1}}]',
        "shape: (2, 2)\n┌───┬───┐\n│ ebn0 ┆ fer │\n│ i64 ┆ f64 │\n│ 1 ┆ 0.1 │\n│ 2 ┆ 0.002 │\n",
        "ebn0 =\n\n  1  2\n\nfer =\n\n  0.1  0.002\n",
    ],
    ids=range(37),
)
def test_one_curve_in_many_layouts(read, text, caplog):
    assert points(read(text)) == [("theirs", [1, 2], [0.1, 0.002])]
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("list_size,ebn0,bler\n1,2,.3\n1,3,.2\n8,1,.1\n8,2,.01\n", "list_size=1", "list_size=8"),
        ("crc,ebn0,bler\n6,2,.3\n6,3,.2\n11,1,.1\n11,2,.01\n", "crc=6", "crc=11"),
        ("ebn0,kind,t,bler\n1,b,5,.1\n2,b,6,.01\n2,a,7,.3\n3,a,8,.2\n", "a", "b"),
        ("L,ebn0,bler\n1,2,.3\n,3,.2\n8,1,.1\n,2,.01\n", "L=1", "L=8"),
        ("ebn0 bler\nL = 1\n2 .3\n3 .2\nL = 8\n1 .1\n2 .01\n", "L = 1", "L = 8"),
        ("ebn0,SC,ebn0,SCL\n2,.3,1,.1\n3,.2,2,.01\n", "SC", "SCL"),
        ("ebn0,SC (%),SCL (%)\n1,,10\n2,30,1\n3,20,\n", "SC", "SCL"),
        ("ebn0 A_FER B_FER FER_Gain\n1 - .1 .5\n2 .3 .01 30\n3 .2 - .5\n", "A_FER", "B_FER"),
        ("ebn0,A,B,iterations,who\n1,,.1,9,me\n2,.3,.01,8,me\n3,.2,,7,me\n", "A", "B"),
        (
            '{"A": {"ebn0": [2, 3], "fer": [0.3, 0.2]}, "B": {"ebn0": [1, 2], "fer": [0.1, 0.01]}}',
            "A",
            "B",
        ),
        (
            '{"ebn0": [1, 2, 3], "bler": {"A": [null, 0.3, 0.2], "B": [0.1, 0.01, null]}}',
            "bler A",
            "bler B",
        ),
        ('{"ebn0": [1, 2, 3], "fer": [[null, 0.3, 0.2], [0.1, 0.01, null]]}', "fer 1", "fer 2"),
    ],
    ids=range(12),
)
def test_two_curves_in_many_layouts(read, text, first, second):
    found = sorted(points(read(text)), key=lambda curve: curve[1], reverse=True)
    assert found == [(first, [2, 3], [0.3, 0.2]), (second, [1, 2], [0.1, 0.01])]


def test_counts_of_sionna_and_aff3ct_give_the_exact_interval(read):
    aff3ct = (
        "# title = Polar\n# ------||------\n#  Es/N0 | Eb/N0 ||  FRA |  BE |  FE |  BER |  FER\n"
        "#   (dB) |  (dB) ||      |     |     |      |\n"
        "  -2.01 |  1.00 || 1000 | 640 | 100 | 1e-2 | 1e-1\n"
    )
    for text in (SIONNA, aff3ct):
        (series,) = read(text)
        assert binom.cdf(100, 1000, series.high[0]) == pytest.approx(0.025)
        assert binom.sf(99, 1000, series.low[0]) == pytest.approx(0.025)
        assert read(text, metric="ber")[0].y[0] == 0.01


def test_matlab_and_numpy_files(tmp_path):
    variables = {"EbN0dB": [1.0, 2.0], "FER": [0.1, 0.002], "N": 8, "frozen": [1, 1, 0, 0]}
    savemat(tmp_path / "a.mat", {"results": variables, "note": "text"})
    np.savez(tmp_path / "a.npz", **variables)
    np.save(tmp_path / "a.npy", [[1, 9, 0.1], [2, 9, 0.002]])
    for name in ("a.mat", "a.npz", "a.npy:columns=ebn0,-,fer"):
        _, series = read_overlay(tmp_path / name, None, "bler")
        assert points(series) == [("a", [1, 2], [0.1, 0.002])]


@pytest.mark.parametrize("header", ["", "Rausch Fehler Rahmen Bits\n"])
def test_the_user_names_the_columns(read, tmp_path, header):
    with pytest.raises(polarlab.InputError, match=r"has 4 columns.*:columns=ebn0,-,-,bler"):
        read(header + "1 10 100 0.5\n2 2 1000 0.5\n")
    _, series = read_overlay(f"{tmp_path}/theirs.csv:columns=ebn0,errors,frames,-", None, "bler")
    assert points(series) == [("theirs", [1, 2], [0.1, 0.002])]
    with pytest.raises(polarlab.InputError, match="but 2 are named"):
        read_overlay(f"{tmp_path}/theirs.csv:columns=ebn0,bler", None, "bler")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("ebn0 A B\n1.00    0.1\n2.00 0.01 0.001\n", "line 2.*Write - in each blank"),
        ("ebn0,BLER (x1e-3)\n1,0.5\n", "scale"),
        ('{"ebn0": [1, 2], "fer": [[0.3, 0.2], [0.1, 0.01]]}', "2 x 2"),
        ('{"ebn0": [1, 2], "fer": [0.3]', "not valid JSON"),
        ("ebn0,bler\n" + "1," * 40_000, "line 2: a line of a table has at most"),
    ],
    ids=range(5),
)
def test_an_ambiguous_table_is_refused(read, text, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        read(text)


def test_a_renamed_column_stays_in_percent(tmp_path):
    (tmp_path / "a.csv").write_text("SNR,FER (%)\n1,0.5\n")
    _, (series,) = read_overlay(f"{tmp_path}/a.csv:columns=ebn0,bler", None, "bler")
    assert series.y.tolist() == [0.005]


def test_a_script_may_change_only_vectors_that_are_not_drawn(read):
    script = "ebn0 = [1 2];\nbler = [0.5 0.1];\ncolour = [255 0 0];\n{0} = {0} / 100;\n"
    assert read(script.format("colour"))[0].y.tolist() == [0.5, 0.1]
    for name in ("ebn0", "bler"):
        with pytest.raises(polarlab.InputError, match=f"line 4: this line changes '{name}'"):
            read(script.format(name))
