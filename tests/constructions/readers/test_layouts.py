"""One code in the tables, words and formats of other programs. Its rows are written out here."""

import functools
import itertools
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

import polarlab
from polarlab import limits

N = 32
#: The polarization weight with beta = 2^(1/4).
WEIGHTS = np.array([sum(2 ** (j / 4) for j in range(5) if i >> j & 1) for i in range(N)])
BEST_FIRST = np.argsort(-WEIGHTS)
ROWS = [14, 15, 19, 21, 22, 23, 25, 26, 27, 28, 29, 30, 31]
CODE = polarlab.Code(N, ROWS)
MASK = np.isin(np.arange(N), ROWS).astype(int)
REVERSAL = np.array([int(f"{i:05b}"[::-1], 2) for i in range(N)])
TRANSFORM = functools.reduce(np.kron, [np.array([[1, 0], [1, 1]])] * 5)
AS_SET = "N=32,kind=information,base=0"


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def table(*columns, separator=",", order=BEST_FIRST):
    return lines(([column[i] for column in columns] for i in order), separator)


INDEX, RANK = np.arange(N), np.argsort(BEST_FIRST)
SHUFFLED = np.random.default_rng(0).permutation(N)


@pytest.mark.parametrize(
    ("content", "parameters"),
    [
        ("index,frozen\n" + table(INDEX, 1 - MASK), "variable=frozen"),
        ("index,frozen\n" + table(INDEX, 1 - MASK), ""),
        ("index,frozen\n" + table(INDEX, 1 - MASK, order=INDEX[::-1]), ""),
        ("is info;Bit index\n" + table(MASK == 1, INDEX + 1, separator=";", order=SHUFFLED), ""),
        ("rank,bit,z,info\n" + table(RANK, INDEX, 1 / (1 + WEIGHTS), MASK), "variable=info"),
        ("index,Q,frozen\n" + table(RANK, INDEX, 1 - MASK), "variable=frozen"),
        ("index,rank,frozen\n" + table(INDEX, RANK, 1 - MASK, order=INDEX), "variable=frozen"),
        (",index,frozen\n" + table(RANK, INDEX, 1 - MASK), "variable=frozen"),
        ("index,type\n" + table(INDEX, np.where(MASK, "info", "frozen")), "variable=type"),
        (
            "i,note,frozen\n" + table(INDEX, ["ok"] * N, np.where(MASK, "no", "yes")),
            "variable=frozen",
        ),
        ("index,weight\n" + table(INDEX, WEIGHTS), "variable=weight,kind=scores,K=13"),
        ("index,rank\n" + table(INDEX, RANK), "variable=rank,kind=scores,K=13"),
        ("index,weight\n" + table(INDEX, WEIGHTS), "variable=index,K=13"),
        (table(INDEX, MASK, separator=" "), ""),
        (table(INDEX, WEIGHTS, separator="\t"), "kind=scores,K=13"),
        (table(RANK, INDEX, MASK, order=SHUFFLED), "column=3,index_column=2"),
        (table(WEIGHTS, RANK, MASK, order=INDEX), "column=3,index_column=0"),
        (lines([np.roll(MASK, 1), MASK, MASK[::-1]]), "row=2"),
        (lines([np.roll(MASK, 1), MASK], ""), "row=2,kind=mask"),
        (
            "frozen,info\n"
            + lines(zip(np.flatnonzero(1 - MASK), ROWS + [""] * 6, strict=True), ","),
            "variable=info,N=32,base=0",
        ),
        (
            "info\tfrozen\n"
            + lines(zip(ROWS + [""] * 6, np.flatnonzero(1 - MASK), strict=True), "\t"),
            "variable=frozen,N=32",
        ),
        ("Information bits 14 15 19 21\n22 23 25 26\n27 28 29 30\n31", "N=32,base=0"),
        ("Information bits 14 15 19 21 22 23 25\n" + lines([ROWS[7:]]), "N=32,base=0"),
        ("A: 14, 15,\n" + lines([ROWS[2:]]), AS_SET),
        ("Polar code 32 13\n" + lines([ROWS]), AS_SET),
        ("Information bits: 13\n" + lines([ROWS], "\n"), AS_SET),
        ("Information bit indices\n" + lines([ROWS], "\n"), AS_SET),
        ("Bit info of our code\n" + lines([ROWS], "\n"), AS_SET),
        ("INDEX,Frozen\n" + table(INDEX, 1 - MASK), "variable=frozen"),
        ("N = 32\nK = 5\n# checked\n" + lines([ROWS]), "kind=information,base=0"),
        ("N = 32\n" + lines([ROWS]), "kind=information,base=0"),
        ("Polar code 32 13\nindex,frozen\n" + table(INDEX, 1 - MASK), ""),
        ("K = 5\n" + lines([ROWS], "\n"), AS_SET),
        ("0x0003177F", "kind=information"),
        ("3177f", "kind=information,N=32"),
        ("localparam [31:0] FROZEN = 32'hFFFC_E880;", ""),
        ("N = 32\ninfo = 0xFEE8C000\n", ""),
        ("00 03 17 7F", "kind=information"),
        ("uint8_t info[4] = {0x00, 0xC0, 0xE8, 0xFE};", ""),
        ("uint16_t info[2] = {0x177Fu, 0x0003u};", "kind=mask"),
        (f"0b{lines([MASK], '')}", ""),
        (", ".join(map(hex, ROWS)), AS_SET),
        (pd.DataFrame({"frozen": MASK == 0}).to_csv(), ""),
        (pd.DataFrame({"frozen": 1 - MASK, "w": WEIGHTS}).sort_values("w").to_csv(sep="\t"), ""),
        (pd.DataFrame({"bit": INDEX, "frozen": 1 - MASK}).iloc[SHUFFLED].to_string(), ""),
        (pd.DataFrame({"info": ROWS}).to_csv(), "N=32,base=0"),
        (pd.DataFrame([MASK]).to_csv(), ""),
        (pd.Series(MASK).to_csv(index=False), ""),
        (pd.Series(BEST_FIRST).to_csv(), "K=13"),
        (
            "index;weight\n" + table(INDEX, WEIGHTS, separator=";").replace(".", ","),
            "kind=scores,K=13",
        ),
        (lines([WEIGHTS], "\n").replace(".", ","), "kind=scores,K=13"),
        (pd.DataFrame({"frozen": 1 - MASK, "remark": "as it was"}).to_string(), ""),
        (pd.DataFrame({"frozen": 1 - MASK}).iloc[SHUFFLED].to_json(), ""),
        (pd.DataFrame({"w": WEIGHTS, "frozen": 1 - MASK}).iloc[SHUFFLED].to_string(), ""),
        (pd.DataFrame({"w": WEIGHTS, "frozen": 1 - MASK}).iloc[SHUFFLED].to_csv(sep="|"), ""),
        (lines(MASK.reshape(4, 8)), "N=32"),
        (lines(MASK.reshape(4, 8), ""), "kind=information"),
        (
            "[" + lines(np.reshape(np.flatnonzero(1 - MASK)[:18], (2, 9)).T) + "24]",
            "N=32,kind=frozen",
        ),
    ],
    ids=itertools.count(),
)
def test_one_code_in_many_layouts(read, warnings, content, parameters):
    assert sorted(BEST_FIRST[:13]) == ROWS
    assert read(content, parameters) == CODE
    assert warnings() == []


@pytest.mark.parametrize(
    ("content", "parameters", "message"),
    [
        ("Information bits 14\n" + lines([ROWS[1:]], "\n"), AS_SET, "line 1: "),
        ("A = 14\n" + lines([ROWS[1:]], "\n"), AS_SET, "line 1: "),
        ("Our rows 14 15\n" + lines([ROWS[2:]]), AS_SET, "line 1: "),
        ("14 15 are the first rows\n" + lines([ROWS[2:]]), AS_SET, "line 1: "),
        (lines([ROWS[:-2]]) + "30 31 and that is all", AS_SET, "line 2: "),
        (
            "The rows we use 14 15 19\n" + lines([ROWS[3:]]),
            AS_SET,
            "line 1: the numbers in 'The rows",
        ),
        ("Also 2\n" + lines([ROWS], "\n"), AS_SET, "# before this line"),
        (table(INDEX[::-1], INDEX, MASK, order=SHUFFLED), "column=3", "index_column="),
        (table(RANK, INDEX, MASK, order=SHUFFLED), "column=3", "index_column="),
        (table(MASK, INDEX, MASK), "column=3,index_column=1", "does not hold each"),
        ("index,frozen\n" + table(INDEX % 31, 1 - MASK), "", "does not hold each"),
        ("frozen = " + lines([MASK]), "", "what a 1 marks"),
        (lines([MASK, MASK]), "kind=information", "row="),
        ("Mask " + lines(MASK.reshape(2, 16)), "kind=information", "line 1: the numbers in"),
        ("Ours " + lines(TRANSFORM[ROWS]), "kind=generator", "line 1"),
        (table(MASK, MASK, order=INDEX), "kind=information", "column="),
        (lines([MASK] * 3), "", "row= or column="),
        (lines([MASK] * 3), "row=4", "has 3 rows"),
        (lines([MASK]), "first_bit=lowest", "takes no first_bit="),
        ("a,b\n14,1\n,2\n15,3\n", f"{AS_SET},variable=a", "line 3: column 1 has a blank"),
        ("0x0003177F", "", "kind=information or kind=frozen"),
        ("0x3177F", "kind=information", "N="),
        ("0x5A3C9612", "kind=information", "first_bit="),
        (lines([(2000 * 0.1**WEIGHTS).astype(int)], "\n"), "K=13", "kind=scores"),
        (lines([(2000 * 0.4**WEIGHTS).astype(int)], "\n"), "K=13", "kind=scores"),
    ],
    ids=itertools.count(),
)
def test_what_is_open_is_refused(refusal, content, parameters, message):
    assert message in refusal(content, parameters)


@pytest.mark.parametrize(
    ("content", "parameters", "message"),
    [
        (lines([np.sort(MASK)]), "", "merely sorted"),
        (lines([INDEX]), "K=13", "numerical order"),
        (lines([(2000 * 0.02**WEIGHTS).astype(int)]), "K=13,kind=scores", "of one score"),
        (f"frozen = {[*ROWS, 0]}", "N=32", "against the polar partial order"),
        (f'{{"N": 32, "information": {sorted(REVERSAL[ROWS].tolist())}}}', "", "bit-reversed"),
    ],
    ids=itertools.count(),
)
def test_a_doubtful_reading_stands_only_when_stated(read, refusal, content, parameters, message):
    refused = refusal(content, parameters)
    assert message in refused
    stated = refused.rpartition("If that reading is right, give ")[2].rstrip(".")
    assert read(content, f"{stated},{parameters}").N == N


def test_rows_that_a_design_cannot_tell_apart_give_no_warning(read, warnings):
    order = np.argsort([sum(2 ** (j / 4) for j in range(8) if i >> j & 1) for i in range(256)])
    np.random.default_rng(0).shuffle(order[1:200])
    assert read(lines([order]), "K=20,kind=order") == polarlab.Code(256, order[-20:])
    assert warnings() == []
    with pytest.raises(polarlab.InputError, match="against the polar partial order"):
        read(None, "K=128,kind=order")


@pytest.mark.parametrize("kind", ["generator", "parity-check"])
def test_a_matrix_with_bit_reversed_columns(read, refusal, warnings, kind):
    matrix = TRANSFORM[ROWS] if kind == "generator" else TRANSFORM[:, MASK == 0].T
    content = lines(matrix[:, REVERSAL])
    assert "bit_reversed=true" in refusal(content, f"kind={kind}")
    as_written = read(content, f"kind={kind},bit_reversed=false")
    assert as_written.information.tolist() == sorted(REVERSAL[ROWS])
    assert read(lines(matrix), f"kind={kind}").information.tolist() == ROWS
    code = read(content, f"kind={kind},bit_reversed=true,systematic=false")
    messages = np.eye(13, dtype=int)
    assert code.information.tolist() == ROWS
    assert (code.mother_codewords(messages) == TRANSFORM[ROWS]).all()
    assert (code.encode(messages) == TRANSFORM[ROWS][:, REVERSAL]).all()
    assert warnings() == []


@pytest.mark.parametrize(
    ("spec", "is_affected"),
    [
        ("5g:N=128,K=53,crc=11", True),
        ("pac:N=128,K=64", True),
        ("pw:N=64,K=20,dynamic=random", True),
        ("paper:name=proposed", True),
        ("rm:r=2,m=6", False),
    ],
)
def test_only_the_worse_order_of_columns_is_questioned(read, refusal, spec, is_affected):
    matrix = polarlab.code(spec).generator
    assert len(matrix) == read(lines(matrix), "kind=generator").K
    n = matrix.shape[1].bit_length() - 1
    content = lines(matrix[:, [int(f"{i:0{n}b}"[::-1], 2) for i in range(1 << n)]])
    if is_affected:
        assert "bit_reversed=" in refusal(content, "kind=generator")
    else:
        assert len(matrix) == read(content, "kind=generator").K


@pytest.mark.parametrize("header", ["3 3 4 8 0 0", "8 3 4 3 0 0\nA A A", "8 3"])
def test_a_subcode_specification(read, refusal, header):
    content = f"{header}\n\n1 0\n1 1\n2 0 2\n2 3 4\n4 1 4 5 6\n"
    assert read(content) == polarlab.Code(8, [3, 5, 7], {4: [3], 6: [3, 5]})
    assert "the file ends here" in refusal(content[:-3], name="code.spec")
    assert "one constraint on bit 1" in refusal(content.replace("1 0\n", "1 1\n"), name="code.spec")


def test_a_subcode_with_bits_that_are_not_sent(read, refusal):
    content = "3 2 2 5 2 1\n6 7\n0\n1 0\n1 1\n1 2\n1 4\n1 6\n1 7\n"
    code = read(content)
    assert code.generator.tolist() == TRANSFORM[[3, 5], 1:6].tolist()
    assert code.shortened.tolist() == [6, 7]
    assert "bit_reversed=true" in refusal(content.replace("6 7", "3 7"), name="code.spec")
    assert read(content.replace("6 7", "3 7"), "bit_reversed=true").sent.tolist() == [4, 2, 1, 5, 3]


OCTAVE = f"""# Created by Octave 8.4.0
# name: note
# type: string
# elements: 1
# length: 5
1 2 3

# name: code
# type: scalar struct
# ndims: 2
 1 1
# length: 2
# name: N
# type: scalar
32

# name: info
# type: matrix
# rows: 1
# columns: 13
 {lines([np.add(ROWS, 1)])}

# name: masks
# type: bool matrix
# ndims: 2
 2 32
{table(MASK[::-1], MASK, separator=chr(10), order=INDEX)}

# name: best
# type: double_range
# base, limit, increment
30 32 1

# name: S
# type: sparse matrix
# nnz: 3
# rows: 2
# columns: 4
1 1 1
1 2 1
2 4 1
"""


def test_octaves_text(read, refusal):
    assert read(OCTAVE) == read(OCTAVE, "variable=masks,row=2") == CODE
    assert read(OCTAVE, "variable=best,kind=information,N=32") == polarlab.Code(N, [29, 30, 31])
    words = read(OCTAVE, "variable=S,kind=generator").encode([[0, 1], [1, 0], [1, 1]])
    assert sorted(words.tolist()) == [[0, 0, 0, 1], [1, 1, 0, 0], [1, 1, 0, 1]]
    assert "line 17" in refusal(OCTAVE.replace("columns: 13", "columns: 12"))


def test_other_variables_do_not_spoil_a_file(read):
    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    def matrix(class_number, *parts):
        return element(14, element(6, struct.pack("<II", class_number, 0)) + b"".join(parts))

    others = {"cell": np.array(["a", [1, 2]], object), "cube": np.ones((2, 2, 2)), "z": 1j}
    others["huge"] = sparse.csc_array(([1.0], ([5], [7])), (1 << 20, 1 << 16))
    savemat("all.mat", {"frozen": 1 - MASK, **others})
    handle = matrix(13, element(5, struct.pack("<ii", 1, 1)), element(1, b""), element(6, bytes(4)))
    datetime = matrix(17, *(element(1, text) for text in (b"when", b"MCOS", b"datetime")), handle)
    Path("all.mat").write_bytes(Path("all.mat").read_bytes() + datetime)
    np.savez("all.npz", frozen=1 - MASK, settings={"L": 8})
    assert read(None, "", "all.mat") == read(None, "", "all.npz") == CODE


def test_limits_on_lines(refusal, monkeypatch):
    monkeypatch.setattr(limits, "LENGTH", 50_000)
    assert "line 1: this row has more than 50,000" in refusal("1.5 " * 500_000)
    assert "no separator" in refusal("1" * (limits.SENT_BITS + 300_000))
    assert "number of lines" in refusal("1\n" * (limits.FILE_LINES + 1))


@pytest.mark.parametrize(
    "change",
    [
        "A = [A 6 7];",
        "A += [6, 7]",
        "A.extend([6, 7])",
        "A = A - 1;  % to base 0",
        "A(end+1) = 7;",
        "A[0] = 7",
        "N = 8; A = N - 1 - A;",
        "A <- c(A, 6, 7)",
        "A = fliplr(A);",
    ],
)
def test_a_list_that_a_script_goes_on_to_change_is_refused(refusal, change):
    assert "line 2: this line changes 'A'" in refusal(f"A = [3, 5]\n{change}\n", AS_SET)


@pytest.mark.parametrize(
    "line", ["A = np.array(A, dtype=int)", "A = A(:)';", "B = A + 1", "# A += [7]", "assert A == A"]
)
def test_a_line_that_leaves_a_list_as_it_is_is_passed_over(read, line):
    assert read(f"A = zeros(1, K)\nA = {ROWS}\n{line}\n", AS_SET) == CODE
