"""§5.3: SSNAL against the first-order methods, on LIBSVM files expanded by polynomials."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from clkit import reference
from clkit.bench.race import Instance, Mark, Run, Track, at_most
from clkit.data import DataError, expand, load_example, read_dataset
from clkit.data.errors import reading
from clkit.data.raw.formats import detect_format
from clkit.solvers.result import Progress

FIRST_ORDER = ("d-admm", "d-iadmm", "d-ladmm", "apg")
ETA_RELS = (1e-4, 1e-6)
USUAL_ALPHA1S = (1e-3, 1e-4)
# The paper's degree and values of α₁, by the start of a file's name.
PAPER_SETTINGS: dict[str, tuple[int | None, tuple[float, ...]]] = {
    "abalone": (7, USUAL_ALPHA1S),
    "bodyfat": (7, (1e-5, 1e-6)),
    "e2006": (None, (1e-6, 1e-7)),
    "housing": (7, USUAL_ALPHA1S),
    "mpg": (7, USUAL_ALPHA1S),
    "pyrim": (5, USUAL_ALPHA1S),
    "space_ga": (9, USUAL_ALPHA1S),
    "triazines": (4, (1e-2, 1e-3)),
}


def libsvm_files(folder: Path) -> list[Path]:
    """The LIBSVM files in a folder, or the one file named."""
    if not folder.exists():
        raise DataError(f"{folder}: no such folder. Check the path.")
    files = []
    for file in sorted(folder.iterdir()) if folder.is_dir() else [folder]:
        try:
            with reading(file):
                if file.is_file() and detect_format(file) == "libsvm":
                    files.append(file)
        except DataError:  # notes and licences lie beside data
            continue
    if not files:
        raise DataError(f"{folder} holds no LIBSVM file.")
    return files


def file_instances(file: Path, degree: int | None, alpha1s: Sequence[float], fusion: float) -> list[Instance]:
    """The paper's settings apply unless others are given. Degree 1 leaves the columns as they are."""
    known = (settings for start, settings in PAPER_SETTINGS.items() if file.name.lower().startswith(start))
    paper_degree, paper_alpha1s = next(known, (None, USUAL_ALPHA1S))
    data, degree = read_dataset(file), degree or paper_degree or 1
    name = file.name if degree == 1 else f"{file.name}^{degree}"
    A = data.X if degree == 1 else expand(data.X, degree, constant=True)
    return [Instance(name, A, data.y, alpha1, fusion) for alpha1 in alpha1s or paper_alpha1s]


def diabetes_instances(degree: int, alpha1s: Sequence[float], fusion: float) -> list[Instance]:
    """A stand-in that needs no file, scaled to [−1, 1] as the LIBSVM sets are."""
    data = load_example("diabetes")
    low, high = data.X.min(axis=0), data.X.max(axis=0)
    A = expand(2 * (data.X - low) / (high - low) - 1, degree, constant=True)
    return [Instance(f"diabetes^{degree}", A, data.y, alpha1, fusion) for alpha1 in alpha1s or USUAL_ALPHA1S]


def _is_near(pobj: float, tolerance: float, record: Progress) -> bool:
    return reference.eta_rel(record.objective, pobj) <= tolerance


def wide_runs(instance: Instance, track: Track) -> Iterator[Run]:
    """η_rel is taken against SSNAL's objective, or against `auto`'s if SSNAL met the cap."""
    (auto,), _ = track.race(instance, "auto", [at_most("gap", 1e-6, "gap")])
    yield auto
    (ssnal,), _ = track.race(instance, "ssnal", [at_most("max eta", 1e-6, "eta_kkt", "eta_gap", "eta_d")])
    yield ssnal
    if not (ssnal.reached or auto.reached):
        return  # there is no optimum to measure the others against
    pobj = ssnal.pobj if ssnal.reached else auto.pobj
    marks = [Mark(f"eta_rel <= {eta:.0e}", partial(_is_near, pobj, eta)) for eta in ETA_RELS]
    for method in FIRST_ORDER:
        yield from track.race(instance, method, marks)[0]
