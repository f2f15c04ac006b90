import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.text import Text

from clkit.models.fitting.fit import fit
from clkit.models.loading import open_study
from clkit.report.figures import fit_figure
from clkit.report.figures.style import COLOURS, fonts, mark
from clkit.settings import Data
from clkit.solvers.driver import Settings
from clkit.tui.look import _ON_DARK, _ON_LIGHT

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISIONS = {
    "usual": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def cielab(colours, vision):
    rgb = np.array([to_rgb(colour) for colour in colours])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    xyz = np.clip(linear @ np.transpose(vision), 0, 1) @ to_xyz.T / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack((116 * y - 16, 500 * (x - y), 200 * (y - z)))


@pytest.mark.parametrize("colours", [COLOURS, _ON_DARK, _ON_LIGHT])
@pytest.mark.parametrize("vision", VISIONS)
def test_neighbouring_colours_differ_for_every_reader(colours, vision):
    seen = cielab(colours, VISIONS[vision])
    assert np.linalg.norm(seen - np.roll(seen, 1, axis=0), axis=1).min() > 20  # about 2 is just noticeable


def test_thirty_clusters_have_marks_of_their_own():
    assert len({mark(rank) for rank in range(30)}) == 30


def drawn(tmp_path, rng, effects, method="auto", **limits):
    X = 20 * np.linalg.qr(rng.normal(size=(400, len(effects))))[0]
    frame = pd.DataFrame(X, columns=[f"band {j}" for j in range(len(effects))]).assign(**{"$y$": X @ effects})
    frame.to_csv(tmp_path / "spectra.csv", index=False, float_format="%.4f")
    data = Data(file=tmp_path / "spectra.csv", target="$y$")
    study = open_study(data.origin, data.recipe)
    found = fit(study.prepared, 20, 2, 1e-8, Settings(method, **limits), refit=True)
    figure = fit_figure(study, found, 1e-8)
    return figure, [text.get_text() for text in figure.findobj(Text)]


def test_a_few_features_among_many_are_named_in_the_order_of_their_values(tmp_path, rng):
    effects = np.zeros(90)
    effects[[70, 5, 40]] = 9, -4, 9
    figure, _ = drawn(tmp_path, rng, effects)
    names = [name.get_text() for name in figure.axes[0].get_xticklabels()]
    assert (sorted(names[:2]), names[2:]) == (["band 40", "band 70"], ["band 5"])
    assert figure.get_suptitle().startswith("\\$y\\$ in spectra.csv (400 rows)\n3 of 90 features have an")
    assert len(figure.axes) == 1  # the default method takes one step here


def test_clusters_are_named_when_their_features_do_not_fit(tmp_path, rng):
    figure, texts = drawn(tmp_path, rng, np.repeat([4.0, -4.0], 45), "ssnal")
    assert {"band 0 to band 44", "band 45 to band 89"} <= set(texts)
    assert figure.axes[1].get_title() == "Convergence"


def test_a_figure_says_that_its_fit_has_not_converged(tmp_path, rng):
    assert "NOT converged" in drawn(tmp_path, rng, [1, 2, 3], "apg", max_iter=1)[0].get_suptitle()


def test_a_letter_that_the_usual_font_lacks_is_taken_from_another():
    assert len(fonts(["plain", "Цена"])) == 1
    assert len(fonts(["\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}"])) == 2  # Matplotlib ships STIX, which has it
