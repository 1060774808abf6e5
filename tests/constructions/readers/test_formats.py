"""One set of rows, saved in many ways, and files that are spoilt."""

import io
import json
import pickle

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import polarlab
from polarlab import textfiles
from polarlab.textfiles._decoding import text_chunks

TOY = polarlab.Code(8, [3, 5, 6, 7])
AS_SET = "N=8,kind=information,base=0"
ORDER = [0, 1, 2, 4, 3, 5, 6, 7]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "text"
    path.write_bytes(f"Größe{newline}3{newline}".encode(encoding))
    assert textfiles.read_text(path) == "Größe\n3\n"


@pytest.mark.parametrize(
    ("text", "encoding"), [("4.0;2.0;0.79;\u22120.9\n", "utf-8"), ("# µ = 3°\n-5.3\n", "cp1252")]
)
def test_short_texts_with_few_letters(text, encoding):
    assert textfiles.decode_text(text.encode(encoding), "text") == text


@pytest.mark.parametrize("encoding", ENCODINGS[:4])
def test_a_stream_may_be_cut_anywhere(encoding):
    class Trickle(io.BytesIO):
        def read1(self, size):
            return super().read1(1)

    chunks = text_chunks(Trickle("\u22122 1\r\n\r\n3\r".encode(encoding)), "stream")
    assert "".join(chunks) == "\u22122 1\n\n3\n"


@pytest.mark.parametrize(
    "content",
    [
        "3 5 6 7",
        "7,3,6,5,\n",
        "3;5;6;7",
        "3\t5 | 6\u00a07",
        "3 5\n6 7",
        "\n3\n\n5\n6\n7\n\n",
        "3.0 5.000000e+00 6. +7",
        "3,0;5,0;6,0;7,0",
        '"3","5","6","7"',
        "7,added by hand\n3\n5,\n6",
        "information,remark\n7,added by hand\n3,\n5,\n6,",
        "Information set of code\n3 5\n6 7",
        "Exported 24 Nov 2019\n3 5 6 7\nTotal: 4",
        ",0\n0,3\n1,5\n2,6\n3,7\n",
        "3,\t5, 6 7",
        "3 kept\n5 added by hand\n6\n7",
        "2027-01-02\nRun 2, designed at 1 dB on January 4, 2027\n3 5 6 7",
        "3 5\n# 1 2\n6 7",
        "set([3, 5, 6, 7])",
        "sep=;\n3;5;6;7\n;;;",
        "Rows of the (8,4) code\n-----\n3 5 6 7\n",
        "Table 1\n3\n5\n6\n7\n",
        "# 1 2\n% 4\n// 0\n/* 1\n2 */ 3 5 6 7 # 8",
        "[3, 5, 6, 7]",
        "A = [3 5 ...\n 6 7]';",
        "A = [3; 5; 6; 7];",
        "A =\n\n  Columns 1 through 3\n\n  3  5  6\n\n  Column 4\n\n  7\n",
        "static const uint16_t rows[4] = {\n  3u, 5u, /* 4, */\n  6u, 7u,\n};",
        "std::vector<int> rows = {3, 5, 6, 7};",
        "array([3, 5, 6, 7], dtype=uint8)",
        "[np.int64(3), np.int64(5), np.int64(6), np.int64(7)]",
        "rows <- c(3, 5, 6, 7)",
        ",row\n0,3\n1,5\n2,6\n3,7\n",
        '{"rows": [3, 5, 6, 7], "author": "Ada"}',
    ],
)
def test_a_set_as_people_save_it(read, content):
    assert read(content, AS_SET) == TOY


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"{rank};{row}\n" for rank, row in enumerate(ORDER)),
        "row,rank\n" + "".join(f"{row},{rank + 1}\n" for rank, row in enumerate(ORDER)),
        "".join(f"{k} {ORDER[k]} {k + 4} {ORDER[k + 4]}\n" for k in range(4)),
        "0,1,2,3,4,5,6,7\n0,1,2,4,3,5,6,7\n",
        "0 1 2 4\n3 5 6 7\n",
        "8\nawgn\n*\n7\n6\n5\n3\n4\n2\n1\n0",
        "8\nawgn\n0.75\n7 6 5 3 4 2 1 0",
    ],
)
def test_an_order_in_a_table(read, content):
    assert read(content, "K=4") == TOY


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3\n5\n5\n7", "line 3: 5 is repeated from line 2"),
        ("3\n5\n6\n8", "line 4: expected an index from 0 to 7, not 8"),
        ("3\n-5\n6", "line 2: expected an index from 0 to 7, not -5"),
        ("3\n5.5\n6\n7", "line 2: expected an index, which is a whole number, not 5.5"),
        ("3\nnan\n6\n7", "line 2: expected an index"),
        ("3\n5\n6\n7x", "line 4: expected a number, not '7x'"),
        ("l3\n5\n6\n7", "line 1: expected a number"),
        ("3\n#N/A\n6\n7", "line 2: expected a number"),
        ("3 5-7", "line 1: expected a number, not '5-7'"),
        ("[3 5:7]", "line 1: expected a number, not '5:7'"),
        ("[3 5 ... 7]", "line 1: expected a number, not '...'"),
        ("[2 4 5 6] +1", "line 1: '+1' stands outside"),
        ("\n[3 5\n6", "line 2: this bracket is never closed"),
        ("4\n3 5 6 7", "line 1: this looks like a header"),
        ("4\n3\n5\n6\n7", "line 1: this looks like a header"),
        ("3\n5\n1,006\n7", "line 3: expected one number"),
        ("0 4\n1 5\n2 6\n3 7", "column="),
        ("0\n3\n5\n6\n7", "line 1: 0 may be the worst bit, or the header"),
        ("3 5 6\nand 7", "line 2: the numbers in 'and 7' may or may not"),
        ("The last is 7.\n3 5 6", "line 1: the numbers in"),
        ("Extra [3, 5]\n6 7", "line 1: the numbers in"),
        ("info,note\n3,\n5,\n6,\nalso 7,late", "line 5: the numbers in"),
        ("0,1,2\n5,6,7", "row="),
        ("mine theirs\n5 3\n6 7", "column="),
        ("3\n5\noops\n6\n7", "2 arrays"),
        ("3\noops\n6\n7", "2 arrays"),
        ("", "no list or matrix"),
        (b"3 5\n\0\0\0\1 6 7 8 9", "not plain text"),
        (b"PK\x03\x04xl/workbook", "Save it as text or CSV"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"MATLAB 5.0 MAT-file, cut short", "as a MATLAB file"),
    ],
)
def test_a_spoilt_set_is_refused_with_its_place(refusal, content, message):
    refused = refusal(content, AS_SET)
    assert "code.txt" in refused
    assert message in refused


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("7 6 5 3 4 2 1 0", "line 1: expected AFF3CT's header"),
        ("8\nawgn\n*\n", "the file ends here"),
        ("8\nawgn\n*\n7 6 5 3", "line 4: the file ends here; expected one of the header's 8"),
        ("8\nawgn\n*\n7 6 5 3 4 2 1 1", "entry 8: 1 is repeated"),
        (
            "8\nawgn\n*\n8 7 6 4 5 3 2 1",
            "line 4: expected one of the header's 8 indices from 0 to 7",
        ),
    ],
)
def test_a_bad_aff3ct_file(refusal, content, message):
    assert message in refusal(content, "K=4", "rows.pc")


def test_numpy_and_matlab_files(read, refusal):
    np.save("mask.npy", TOY.frozen_mask)
    np.savez("rows.npz", N=8, frozen=[0, 1, 2, 4])
    savemat("column.mat", {"Q": np.array(ORDER, float)[:, None] + 1, "note": "text"})
    savemat("old.mat", {"Q": np.array(ORDER, np.uint8)}, format="4")
    savemat("two.mat", {"code": {"a": ORDER, "b": [1, 2, 3]}})
    assert read(None, "", "mask.npy") == read(None, "", "rows.npz") == TOY
    assert read(None, "K=4", "column.mat") == read(None, "K=4", "old.mat") == TOY
    assert "'code.a', 'code.b'" in refusal(None, "K=4", "two.mat")
    assert read(None, "K=4,variable=code.a", "two.mat") == TOY


def test_a_matlab_structure_names_its_fields_and_its_own_length(read, refusal):
    savemat("code.mat", {"N": 64.0, "code": {"N": 8.0, "frozen": [1.0, 2.0, 3.0, 5.0]}})
    assert refusal(None, "", "code.mat").endswith("Give base=0 or base=1 (MATLAB counts from 1).")
    assert read(None, "base=1", "code.mat") == TOY


def test_a_path_may_start_at_home(read, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))  # a shell does not expand the ~ of path=~/...
    np.save("mask.npy", TOY.frozen_mask)
    assert read(None, "", "~/mask.npy") == TOY


def test_a_column_is_picked_by_name(read, refusal):
    table = "mine,theirs\n3,1\n5,5\n6,6\n7,7\n"
    assert "variable=" in refusal(table, AS_SET)
    assert "It has: " in refusal(table, f"{AS_SET},variable=ours")
    assert read(table, f"{AS_SET},variable=mine") == TOY


def test_nothing_is_unpickled(refusal):
    np.save("objects.npy", np.array([3, 5, 6, 7], object))
    assert "allow_pickle" in refusal(None, AS_SET, "objects.npy")
    assert refusal(pickle.dumps([3, 5, 6, 7]), AS_SET)


def test_the_native_file(read):
    assert read('{"N": 8, "information": [3, 5, 6, 7]}'.encode("utf-16")) == TOY
    assert read('{"N": 8.0, "information": [3.0, 5, 6, 7], "constraints": {}}') == TOY
    assert read('{"N": 8, "information": [4, 6, 7, 8]}', "base=1") == TOY
    dynamic = read('{"N": 8, "information": [3, 5, 6, 7], "constraints": {"4": [3]}}')
    assert dict(dynamic.constraints) == {4: (3,)}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (('"N": 8,', ""), "The field 'N' is missing"),
        (('"N": 8', '"N": 12'), "N must be a power of two"),
        (("  6,", "  5,"), "line 6: 5 is repeated from line 5"),
        (("  7\n", "  8\n"), "line 7: expected an index from 0 to 7, not 8"),
        (("  6,", "  6.5,"), "line 6: expected an index, which is a whole number"),
        (("  6,", "  true,"), "'information' must be a list of whole numbers"),
        (("  6,", "  6"), "line 7: not valid JSON"),
        (('"K": 4', '"N": 16'), "'N' is given twice"),
        (('"4": [', '"4": [], "4": ['), "'4' is given twice"),
        (('"4": [', '"2": ['), "The constraint on bit 2 cites bit 3"),
        (('"K": 4', '"K": 5'), "'K' is 5"),
        (('"K": 4', '"format": 2'), "'format' is 2"),
        (("constraints", "constrains"), "Unknown field 'constrains'"),
        (("information", "informaton"), "Unknown field 'informaton'"),
    ],
)
def test_a_bad_native_file(refusal, edit, message):
    content = {"N": 8, "information": [3, 5, 6, 7], "constraints": {"4": [3]}, "K": 4}
    text = json.dumps(content, indent=1).replace(*edit)
    assert refusal(text, name="code.json").startswith(
        (f"code.json, {message}", f"code.json: {message}")
    )


PIECES = [*'0123 \n,;[]{}()=:.-#"', "7", "8", "1e400", "nan", "N", "G", "frozen", "awgn", "/*", "*"]
PIECES += ["0110", '{"N":', '"information":', "Columns 1 through 2\n", "...", "null", "a b\n"]


@settings(
    max_examples=400,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.lists(st.sampled_from(PIECES), max_size=24).map("".join),
    st.sampled_from(["", AS_SET, "K=1", "kind=mask", "kind=generator", "kind=scores,K=1"]),
)
def test_any_text_gives_a_code_or_a_message(read, text, parameters):
    try:
        assert read(text, parameters).K >= 1
    except polarlab.InputError as error:
        assert "code.txt" in str(error).partition("': ")[2]
