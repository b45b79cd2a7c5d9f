"""A field or a helicity that is stated anywhere is used, or else it is warned of."""

import pytest

TABLE = "state,E (meV)\n1s,1722(1)\n2s,1852(1)\n"
SWEEP = "B (T),1s (meV),2s (meV)\n9,1722(1),1852(1)\n"


def conditions(data):
    return {(row.field, row.polarization) for row in data.rows}


def codes(data):
    return [notice.code for notice in data.warnings]


def with_column(heading, first, second, table=TABLE):
    lines = zip(table.splitlines(), (heading, first, second), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        (TABLE, "peaks_30T.csv", (30, 0)),
        (TABLE, "WSe2_4K_-4p5T_sigma-.csv", (-4.5, -1)),
        (SWEEP, "flake2_RCP.csv", (9, 1)),
        ("# B = 9 T\n" + TABLE, "a.csv", (9, 0)),
        ("# Field (mT): 9000\n# helicity: s-\n" + TABLE, "a.csv", (9, -1)),
        ("Peaks of flake 3 at 9 T\n" + TABLE, "a.csv", (9, 0)),
        ("B (T),9\n" + TABLE, "a.csv", (9, 0)),
        ("B = 9 T\n" + TABLE.replace(",", " "), "a.csv", (9, 0)),
        (TABLE + "Measured at 9 T in sigma+\n", "a.csv", (9, 1)),
        (TABLE + "B = 9 T\n", "a.csv", (9, 0)),
        (TABLE.replace("state", "state (9 T)"), "a.csv", (9, 0)),
        ("sigma-\n" + SWEEP, "a.csv", (9, -1)),
        ("K'\n" + SWEEP, "a.csv", (9, -1)),
    ],
)
def test_stated_for_the_whole_table(read, text, name, expected):
    data = read(text, name)
    assert conditions(data) == {expected}
    assert "assumed-field" in codes(data)
    assert set(codes(data)) <= {"assumed-field", "assumed-helicity", "skipped-line"}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# extrapolated to zero from 9 T\n" + TABLE, "a.csv"),
        ("# B = 9 T\n" + TABLE, "peaks_30T.csv"),
        (TABLE, "peaks_0to30T.csv"),
        ("# cryostat: 9 T\n" + TABLE, "a.csv"),
        ("# sigma+ and sigma-\n" + SWEEP, "a.csv"),
        ("# sigma+ was noisy\n" + SWEEP, "a.csv"),
        (with_column("file", "PL_9T.txt", "PL_9T.txt"), "a.csv"),
        (with_column("note", "", "taken at 9 T"), "a.csv"),
        (TABLE.replace("1722(1)", "1722(1) # 9 T"), "a.csv"),
        ("n,kind,value,unit\n1,,1722(1),meV\n2,dia,4.6(2),ueV/T^2\n", "WSe2_65T.csv"),
        ("B (T),pol,1s (meV)\n9,σ+,1722(1)\n18,,1721(1)\n27,,1720(1)\n", "a.csv"),
    ],
)
def test_stated_but_not_clearly_of_the_rows(read, text, name):
    assert "ignored-field" in codes(read(text, name))


def test_the_folder_counts_only_as_a_doubt(read, tmp_path):
    (tmp_path / "30T").mkdir()
    data = read(TABLE, "30T/a.csv")
    assert (conditions(data), codes(data)) == ({(0, 0)}, ["ignored-field"])


@pytest.mark.parametrize("heading", ["B_perp (T)", "B⊥ [T]", "Bz/T", "µ0H (T)", "field_set_T"])
def test_a_column_of_fields_is_headed_as_for_spectra(read, heading):
    data = read(with_column(heading, 9, 9))
    assert (conditions(data), codes(data)) == ({(9, 0)}, [])
    assert data.origins == {"field": f"column 3 ({heading!r})"}


def test_a_hyphen_in_a_heading_may_be_a_minus_sign(read):
    data = read("state,B-4T (meV),B-9T (meV)\n1s,1722(1),1721(1)\n")
    assert (conditions(data), codes(data)) == ({(-4, 0), (-9, 0)}, ["assumed-field"])
    data = read("state,B=4 T (meV),B=-9 T (meV)\n1s,1722(1),1721(1)\n")
    assert (conditions(data), codes(data)) == ({(4, 0), (-9, 0)}, [])


def test_a_column_settles_it(read):
    data = read("# cryostat: 9 T\n" + with_column("field (T)", 0, 0))
    assert (conditions(data), codes(data)) == ({(0, 0)}, [])
    data = read(with_column("field (T)", 0, 0), "peaks_30T.csv")
    assert (conditions(data), codes(data)) == ({(0, 0)}, ["ignored-comment"])
    data = read("# sigma+ and sigma-\nB (T),pol,1s (meV)\n9,avg,1722(1)\n")
    assert (conditions(data), codes(data)) == ({(9, 0)}, [])


@pytest.mark.parametrize("name", ["WSe2_4K.csv", "flake_B4.csv", "run_2T-MoS2.csv", "small_sm.csv"])
def test_names_that_change_nothing_at_zero_field(read, name):
    assert conditions(read(TABLE, name)) == {(0, 0)}


SPLIT = {
    ("1s", 10, 1, 1722),
    ("2s", 10, 1, 1852),
    ("1s", 20, 1, 1721),
    ("2s", 20, 1, 1853),
    ("1s", 10, -1, 1724),
    ("2s", 10, -1, 1854),
    ("1s", 20, -1, 1725),
    ("2s", 20, -1, 1857),
}
HEAD, PLUS, MINUS = "B (T),1s,2s\n", "10,1722,1852\n20,1721,1853\n", "10,1724,1854\n20,1725,1857\n"
LONG = ["1s,1722\n2s,1852\n", "1s,1721\n2s,1853\n", "1s,1724\n2s,1854\n", "1s,1725\n2s,1857\n"]
BY_STATE = "B (T),E σ+,E σ-\n"
BLOCKS = {
    "titles": f"sigma+\n{HEAD}{PLUS}\nsigma-\n{HEAD}{MINUS}",
    "comments": f"# WSe2\n# pol: RCP\n{HEAD}{PLUS}# pol: LCP\n{HEAD}{MINUS}",
    "one heading": f"{HEAD}σ+\n{PLUS}σ−\n{MINUS}",
    "one heading, comments": f"{HEAD}# σ+\n{PLUS}# σ−\n{MINUS}",
    "valleys": f"K\n{HEAD}{PLUS}K'\n{HEAD}{MINUS}",
    "under a title of both": f"Flake 3, σ+ and σ-\nσ+ detection\n{HEAD}{PLUS}σ- detection\n{MINUS}",
    "other headings": f"B (T),1s σ+,2s σ+\n{PLUS}\nB (T),1s σ-,2s σ-\n{MINUS}",
    "a second line of headings": f"{HEAD},σ+,σ+\n{PLUS}{HEAD},σ-,σ-\n{MINUS}",
    "fields": "state,E σ+,E σ-\nB = 10 T\n1s,1722,1724\n2s,1852,1854\n"
    "20 T\n1s,1721,1725\n2s,1853,1857",
    "nested": "state,E\nσ+\n10 T\n{}20 T\n{}σ-\n10 T\n{}20 T\n{}".format(*LONG),
    "both in a line": "".join(
        f"B = {title}\nstate,E\n{rows}"
        for title, rows in zip(["10 T σ+", "20 T σ+", "10 T σ-", "20 T σ-"], LONG, strict=True)
    ),
    "states": f"1s\n{BY_STATE}10,1722,1724\n20,1721,1725\n2s\n{BY_STATE}10,1852,1854\n20,1853,1857",
    "side by side": "B (T),1s σ+,2s σ+,B (T),1s σ-,2s σ-\n10,1722,1852,20,1725,1857\n"
    "20,1721,1853,10,1724,1854\n",
    "in the state": "state,B (T),E\n"
    + "".join(f"{s} {'RCP' if p > 0 else 'LCP'},{b},{e}\n" for s, b, p, e in SPLIT),
    "an unknown heading": "state,B (T),config,E\n"
    + "".join(f"{s},{b},{'sp' if p > 0 else 'sm'},{e}\n" for s, b, p, e in SPLIT),
}


@pytest.mark.parametrize("separator", [",", "\t", ";", "   "])
@pytest.mark.parametrize("text", BLOCKS.values(), ids=BLOCKS)
def test_blocks(read, text, separator):
    if separator.isspace() and ("\n," in text or " RCP," in text):  # blanks cannot show these
        separator = "\t"
    data = read(text.replace(",", separator))
    assert {(row.state, row.field, row.polarization, row.value) for row in data.rows} == SPLIT
    assert set(codes(data)) <= {"assumed-unit", "assumed-errors", "assumed-helicity"}


def test_merged_cells_that_were_saved_as_text(read):
    firsts = ["σ+,10", ",", ",20", ",", "σ-,10", ",", ",20", ","]
    rows = map(",".join, zip(firsts, "".join(LONG).split(), strict=True))
    data = read("\n".join(["pol,B (T),state,E (meV)", *rows]))
    assert {(row.state, row.field, row.polarization, row.value) for row in data.rows} == SPLIT
    assert codes(data).count("assumed-columns") == 2


def test_rows_above_the_first_stated_field_are_at_zero_with_a_warning(read):
    data = read(f"{TABLE}# B = 9 T\n1s,1722(1)\n")
    assert ([row.field for row in data.rows], codes(data)) == ([0, 0, 9], ["assumed-field"])


def test_blocks_side_by_side_under_their_titles(read):
    data = read(
        f"σ+,,,,σ-,,\n{HEAD[:-1]},,{HEAD}10,1722,1852,,10,1724,1854\n20,1721,1853,,20,1725,1857"
    )
    assert {(row.state, row.field, row.polarization, row.value) for row in data.rows} == SPLIT


def test_each_state_at_fields_of_its_own(read):
    data = read("B\t1s\tB\t2s\nT\teV\tT\teV\n0\t1.721\t2\t1.851\n\t\t12\t1.852\n")
    assert [(row.state, row.field) for row in data.rows] == [("1s", 0), ("2s", 2), ("2s", 12)]


def test_conditions_below_their_blocks_are_refused(read):
    with pytest.raises(ValueError, match="line 7: 'σ-' has no rows below it"):
        read(f"{HEAD}{PLUS}σ+\n{MINUS}σ-\n")


@pytest.mark.parametrize(
    "text",
    [
        "# line plus background\n" + SWEEP,
        "state,1s,2s\nenergy (meV),1722,1852\n# T = 4 K\nerror (meV),1,1\n",
    ],
)
def test_what_only_resembles_a_title(read, text):
    data = read(text)
    assert (data.rows[-1].polarization, "ignored-field" in codes(data)) == (0, False)


def test_a_remark_between_the_rows_is_no_title(read):
    data = read(f"{HEAD}10,1722,1852\n# 2s is weak above 15 T\n20,1721,1853\n")
    assert conditions(data) == {(10, 0), (20, 0)}
    assert "ignored-field" not in codes(data)


@pytest.mark.parametrize(
    "text",
    [
        with_column("temperature (K)", 77, 4),
        with_column("T", "4 K", "RT"),
        with_column("Vg (V)", 0, -0.5),
        with_column("power_uW", 1, 100),
        with_column("strain (%)", 0, 0.4),
        with_column("note", "at 4 K", "at 77 K"),
        "state,E (meV)\n# T = 77 K\n1s,1722(1)\n# T = 4 K\n2s,1852(1)\n",
    ],
)
def test_rows_that_differ_in_another_condition(read, text):
    assert "mixed-conditions" in codes(read(text))


@pytest.mark.parametrize(
    "text",
    [
        with_column("temperature (K)", 4.1, 4.3),
        with_column("gate (V)", 2, 2.001),
        with_column("T (mK)", 300, 320),
        with_column("FWHM (meV)", 3, 6),
        with_column("height", 3000, 60),
    ],
)
def test_rows_that_do_not(read, text):
    assert codes(read(text)) == ["ignored-column"]
