"""A bench may not run programs or write outside its folder. Every path here is in the test's own temporary folder."""

import pytest

from afeflow.flows import InputError

from benches import AROUND, design_of, measured


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("shell touch {mark}", "another program"),
        ("SHELL touch {mark}", "another program"),
        ("pre_shell touch {mark}", "another program"),
        ("if 1\nshell touch {mark}\nend", "another program"),
        ("echo `touch {mark}`", "backquotes"),
        ("plot `touch {mark}`", "backquotes"),
        ("edit", "another program"),
        ("aspice tb.spice", "another program"),
        ("codemodel own.cm", "another program"),
        ("pre_osdi own.osdi", "another program"),
        ("source other.cir", "not been checked"),
        ("load other.raw", "not been checked"),
        ("alias go shell", "not been checked"),
        ("set unixcom", "may not set unixcom"),
        ("set measoutfile={mark}", "may not set measoutfile"),
        ("set rawfile={mark}", "may not set rawfile"),
        ("set arrow = '>'", "may not hold"),
        ('foreach arrow ">"\nend', "may not hold"),
        ("touch {mark}", "not among the commands"),
        ("cd ..", "not among the commands"),
        ("snsave {mark}", "not among the commands"),
        ("echo !-1", "earlier command"),
        ("write {mark}", "outside the output folder"),
        ('write "{mark}" v(q)', "outside the output folder"),
        ("write ../mark", "outside the output folder"),
        ("wrdata sub/../../mark v(q)", "outside the output folder"),
        ("wrdata ~/mark v(q)", "outside the output folder"),
        ("write C:\\Users\\mark", "outside the output folder"),
        ("write $inputdir/mark", "outside the output folder"),
        ("run {mark}", "outside the output folder"),
        ("wrnodev {mark}", "outside the output folder"),
        ("echo 1 > {mark}", "outside the output folder"),
        ("print v(q)>>{mark}", "outside the output folder"),
        ("display >& {mark}", "outside the output folder"),
        ("echo 1\n+ > {mark}", "outside the output folder"),
        ("echo 1 \\\\\nif 1 > {mark}", "outside the output folder"),
        ("echo '\"' > {mark} '\"'", "quotes"),
    ],
)
def test_a_command_is_refused_with_its_line(command, cause, tmp_path):
    with pytest.raises(InputError, match=rf"tb\.spice:[89]: refused: .*{cause}"):
        design_of(tmp_path, "op\n" + command.replace("{mark}", str(tmp_path / "mark")))


@pytest.mark.parametrize(
    "card", ["*# shell true", '.model p d_process(process_file="true")', ".options unixcom", ".include more.cir"]
)
def test_a_card_is_refused(card, tmp_path):
    (tmp_path / "more.cir").write_text(".control\nshell true\n.endc\n")
    with pytest.raises(InputError, match="refused"):
        design_of(tmp_path, cards=f"{AROUND}\n{card}")


def test_every_refusal_is_given_at_once(tmp_path):
    with pytest.raises(InputError, match=r"(?s):8: refused.*:9: refused"):
        design_of(tmp_path, "op\nshell true\nwrite ../x")


def test_what_the_guard_cannot_read_still_does_not_get_out(tmp_path):
    mark = tmp_path / "mark"
    commands = [
        *("op", f'set name = "{mark}"', "write $name", "echo 1 > $name", "wrdata {$name} v(q)"),
        *(f"echo 1 ; shell touch {mark}", f"$name {mark}", f"gnuplot {mark} v(q)", f"hardcopy {mark} v(q)"),
        *("set part = outfile", f'set meas{{$part}} = "{mark}"', "tran 1n 2n", "print v(q)[0]"),
    ]
    cards = f"{AROUND}\n=#shell touch {mark}\n.meas tran top max v(q)"
    assert "top" in measured(design_of(tmp_path, "\n".join(commands), cards), decks=tmp_path / "out" / "pre").figures
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cell.spice", "out", "tb.spice"]


def test_files_with_plain_names_are_kept_in_the_output_folder(tmp_path):
    commands = "op\nforeach k 1 2\nwrite run{$k}.raw\nend\nwrdata data/q.txt v(q)\nif 2 > 1\nprint v(a) > a.txt\nend"
    assert measured(design_of(tmp_path, commands), decks=tmp_path / "pre").figures == {"v(a)": 0.8}
    files = {path.name: path for path in (tmp_path / "pre_bench").iterdir()}
    assert sorted(files) == ["a.txt", "data_q.txt", "run1.raw", "run2.raw"] and "8.0" in files["a.txt"].read_text()
