import io
import re

import numpy as np
import pytest
from rich.console import Console

from clkit.report.answer.printed import printed


def lines(answer, everything=False, name="table"):
    console = Console(file=io.StringIO(), width=80)
    console.print(printed(name, answer, everything))
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def words(*arguments, **options):
    return " ".join(lines(*arguments, **options))


def test_columns_come_by_importance_then_the_dropped_ones_then_the_errors(answers):
    answer = answers(
        answers.factor("colour", {"red": 0, "blue": 0}),
        answers.number("size", 0.5),
        answers.factor("town", {"a": 4, "b": 0, "c": 4, "d": 0}, stability=0.8),
        answers.factor("shop", {"p": 0, "q": 0}, stability=0.4),
    )
    found = lines(answer)
    assert [line for line in found[found.index("") :] if line][:-2] == [
        "town: 4 levels in 2 groups",
        "group difference rows stability levels",
        "0 base 60 80% b, d",
        "1 +4.00 40 80% a, c",
        "size: difference +0.500 for a rise of 1, stability 100%",
        "2 columns dropped out",
        "colour",
        "Some folds kept: shop",
        "Held-out root mean squared error, by cross-validation",
        "error parameters model",
        "1.250 3 these groups",
        "1.500 7 ungrouped: an effect for every level and number",
        "3.000 1 no model: the same for every row",
    ]
    assert "2 of 4 columns matter for y" in words(answer)
    assert "at average numbers, y is 1.000." in words(answer)


@pytest.mark.parametrize(
    ("family", "scale", "base"),
    [("binomial", "odds ratio", "the chance that y is bad is 73.1%"), ("poisson", "rate ratio", "y is 2.72")],
)
def test_ratios_are_for_a_step_that_can_be_read(answers, family, scale, base):
    columns = answers.factor("town", {"a": np.log(3), "b": 0}), answers.number("amount", 1e-3, spread=2500)
    text = words(
        answers(*columns, answers.number("age", 0.5, group=2), family=family, classes=("good", "bad"))
    )
    assert f"amount: {scale} ×2.72 for a rise of 1,000" in text
    assert "1 ×3.00 10 100% a" in text and base in text


def test_bins_are_told_as_bands(answers):
    effects = {"-5 to 17": -1, "18": -1, "19 to 25": 0, "26 to 90": 0, "(missing)": 0}
    text = words(answers(answers.factor("age", effects, "ordinal", edges=(17, 18, 25))))
    assert "100% -5 to 18 " in text and "100% 19 to 90, (missing) " in text


def test_hundreds_of_levels_and_numbers_fit_a_few_screens_unless_all_are_asked_for(answers):
    answer = answers(
        answers.factor("zip", {f"z{k}": k % 3 for k in range(600)}),
        answers.factor("model", {f"m{k}": k for k in range(300)}),
        *(answers.number(f"same{k}", 2) for k in range(100)),
        *(answers.number(f"own{k}", 1 / (k + 1), group=k + 2) for k in range(100)),
    )
    short, whole = words(answer), words(answer, everything=True)
    assert len(lines(answer)) < 110
    assert "z597, z594" in short and "and 180 more" in short and "280 smaller groups; --all" in short
    assert "a rise of 1 in any of these 100: same0, same1" in short and "71 more numbers" in short
    assert len(set(re.findall(r"\b(?:z|m|same|own)\d+", whole))) == 1100


def test_a_few_numbers_that_share_an_effect_are_named_in_one_line(answers):
    assert "+2.00 100% a rise of 1 in a or b" in lines(
        answers(answers.number("a", 2), answers.number("b", 2))
    )


def test_no_groups_is_said_plainly(answers):
    assert "No groups were found" in words(answers(answers.factor("town", {"a": 0, "b": 0})))


def test_a_baseline_that_predicts_better_is_pointed_out(answers):
    town = answers.factor("town", {"a": 0, "b": 1})
    assert "predicts" not in words(answers(town, ungrouped=1.24))
    assert "The ungrouped model predicts better" in words(answers(town, ungrouped=1.0))
    assert "no better than no model" in words(answers(town, no_model=1.2))


def test_names_stay_text(answers):
    odd = "[red]x[/]\x1b[2J"
    columns = (
        answers.factor(odd, {odd: 1, "a, b": 0}),
        answers.number(odd + "2", 1),
        answers.number(odd + "3", 0),
    )
    text = words(answers(*columns, target=odd, warnings=[odd]), name=odd)
    assert "\x1b" not in text and '"a, b"' in text
    assert text.count(r"[red]x[/]\x1b[2J") == 9
