"""Tables on standard output."""

from geocontour.cli.shared.common import print_table


def test_a_long_table_looks_like_a_short_one(capsys):
    header, rows = ("Line", "Name", "Margin, dB"), [["7", "[b]東京", "-1.50"], ["12", "x"]]
    print_table(header, rows, left=2)
    short = capsys.readouterr().out.splitlines()
    print_table(header, rows * 500, left=2)
    assert capsys.readouterr().out.splitlines() == short[:2] + short[2:] * 500
    assert short[2].split() == rows[0]
