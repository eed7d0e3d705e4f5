import re
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from suppliers.x12.acknowledging import judge
from suppliers.x12.explaining import explain
from suppliers.x12.reading import NotX12, read
from suppliers.x12.segments import plain, segment
from suppliers.x12.writing import Partner, write
from tests.samples import sample
from tests.suppliers.market import independently

ENDS = {"sender": Partner("01", "111111111"), "receiver": Partner("01", "222222222")}
BODY = [
    segment("BGN", "13", "A1", "20250115"),
    segment("LIN", "1", "SH", "EL", "SH", "CE"),
    segment("ASI", "7", "021"),
    segment("REF", "12", "100001"),
]


def written(*sets, kind="814", **more):
    return write(kind, sets, control=7, at=datetime(2025, 1, 15, 9), **ENDS, **more)


GOOD = written(BODY, BODY)


def test_the_public_820_is_read_despite_its_unpadded_isa_and_backslash_terminator():
    (envelope,) = read(sample("x12/820_generic.x12").read_bytes())
    (one,) = envelope.sets
    assert envelope.faults + envelope.groups[0].faults + one.faults == []
    assert [s.at(4) for s in one.segments if s.id == "RMR"] == ["953.19", "7036.54"]
    assert explain(one.segments[1]) == "$7989.73 paid by ACH on 2012-05-31"


def test_the_public_997_is_read_with_line_ends_for_terminators():
    (envelope,) = read(sample("x12/997_accept.x12").read_bytes())
    judgment = judge(envelope)
    assert (judgment.problems, judgment.acknowledgments) == ([], [])
    assert explain(judgment.accepted[0].segments[-2]) == "The group is accepted (1 of 1 accepted)"


def test_our_isa_has_its_fixed_width_and_an_independent_reader_finds_no_fault():
    assert len(GOOD.splitlines()[0]) == 106
    assert independently(GOOD)[-3:] == ["SE*6*0002", "GE*2*7", "IEA*1*000000007"]
    with pytest.raises(AssertionError):
        independently(GOOD.replace("SE*6*0002", "SE*5*0002"))


@pytest.mark.parametrize(
    "content",
    [
        GOOD.replace("*", "|").replace("~\n", "\r\n").encode(),
        GOOD.replace("\n", "").encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        "\r\n".join(re.findall(".{1,80}", GOOD.replace("\n", ""))).encode(),
        b"\r\n" + GOOD.encode() + b"\x1a",
    ],
    ids=["other delimiters", "one line", "UTF-16", "wrapped at 80", "padded at both ends"],
)
def test_a_file_reads_the_same_however_it_was_saved(content):
    (envelope,) = read(content)
    assert judge(envelope).problems == []
    assert [one.segments[1:-1] for one in envelope.sets] == [BODY, BODY]


def test_each_interchange_in_a_file_has_its_own_delimiters():
    assert [len(e.sets) for e in read((GOOD + written(BODY).replace("*", "|")).encode())] == [2, 1]


@pytest.mark.parametrize(
    ("old", "new", "answer", "accepted"),
    [
        ("SE*6*0001", "SE*9*0001", ["AK5*R*4", "AK5*A", "AK9*P*2*2*1"], 1),
        ("SE*6*0001", "SE*6*0009", ["AK5*R*3", "AK5*A", "AK9*P*2*2*1"], 1),
        ("SE*6*0001~\n", "", ["AK5*R*2", "AK5*A", "AK9*P*2*2*1"], 1),
        ("*0002", "*0001", ["AK5*A", "AK5*R*23", "AK9*P*2*2*1"], 1),
        ("ST*814*0001", "ST*850*0001", ["AK5*R*1", "AK5*A", "AK9*P*2*2*1"], 1),
        ("GE*2*7", "GE*3*7", ["AK9*R*3*2*0*5"], 0),
        ("GE*2*7", "GE*2*8", ["AK9*R*2*2*0*4"], 0),
        ("GE*2*7~\n", "", ["AK9*R*2*2*0*3"], 0),
        ("X*004010", "X*005010", ["AK9*R*2*2*0*2"], 0),
        (
            "IEA*1*000000007",
            "IEA*1*000000008",
            ["TA1*000000007*250115*0900*R*001", "AK9*R*2*2*0"],
            0,
        ),
        ("IEA*1", "IEA*2", ["TA1*000000007*250115*0900*R*021", "AK9*R*2*2*0"], 0),
        ("IEA*1*000000007~", "", ["TA1*000000007*250115*0900*R*023", "AK9*R*2*2*0"], 0),
    ],
)
def test_a_fault_rejects_the_level_at_which_it_lies(old, new, answer, accepted):
    judgment = judge(read(GOOD.replace(old, new).encode())[0])
    said = [judgment.verdict or segment("none"), *judgment.acknowledgments[0]]
    assert ["*".join(s) for s in said if s.id in ("TA1", "AK5", "AK9")] == answer
    assert len(judgment.accepted) == accepted


def test_a_bad_element_is_named_by_its_segment_and_position():
    judgment = judge(read(GOOD.replace("A1*20250115", "A1*20250230", 1).encode())[0])
    assert ["*".join(s) for s in judgment.acknowledgments[0][2:5]] == [
        "AK3*BGN*2**8",
        "AK4*3**8",
        "AK5*R*5",
    ]


def test_text_loses_only_what_x12_cannot_carry():
    assert plain("Renée O’Neil *~>\r\n& Sons") == "Renee O'Neil & Sons"


@settings(max_examples=80)
@given(st.lists(st.text() | st.text("ISA*~>\n0 |"), min_size=1, max_size=4))
def test_any_text_round_trips_in_its_plain_form_and_never_breaks_a_segment(texts):
    text = written([segment("N1", "8R", each, "END") for each in texts])
    (envelope,) = read(text.encode("ascii"))
    assert envelope.faults + envelope.sets[0].faults == []
    assert envelope.sets[0].segments[1:-1] == [("N1", "8R", plain(t), "END") for t in texts]
    assert len(independently(text)) == len(texts) + 6


@given(st.from_regex(r"[A-Za-z0-9.,&'#/()-]{1,20}( [A-Za-z0-9]{1,20})?", fullmatch=True))
def test_text_that_x12_can_carry_round_trips_exactly(name):
    assert read(written([segment("N1", "8R", name)]).encode())[0].sets[0].segments[1].at(2) == name


def damaged(text):
    cut = st.tuples(
        st.integers(0, len(text)),
        st.integers(0, 30),
        st.binary(max_size=6) | st.sampled_from([b"~", b"*", b"ST*", b"~GS*", text[:106].encode()]),
    )

    def apply(cuts):
        content = text.encode()
        for at, length, new in cuts:
            content = content[:at] + new + content[at + length :]
        return content

    return st.lists(cut, min_size=1, max_size=4).map(apply)


@settings(max_examples=200)
@given(damaged(GOOD) | st.binary())
def test_a_damaged_file_is_refused_or_judged_and_its_997_is_always_sound(content):
    try:
        envelopes = read(content)
    except NotX12:
        return
    for envelope in envelopes:
        judgment = judge(envelope)
        assert all(explain(s) for one in envelope.sets for s in one.segments)
        assert all(one.faults == [] for one in judgment.accepted)
        if judgment.acknowledgments:
            answer = written(*judgment.acknowledgments, kind="997")
            assert judge(read(answer.encode("ascii"))[0]).problems == []
