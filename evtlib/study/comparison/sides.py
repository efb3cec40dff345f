"""From two names, parameter files, data files or report folders to the bridge between them."""

import glob
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from evtlib.data import BUNDLED
from evtlib.errors import InputError
from evtlib.study.comparison.bridge import Bridge, Reported, level_name, pml_name
from evtlib.study.opening import open_study
from evtlib.study.study import Study

Source = str | os.PathLike[str] | Study
RESULTS = "results.json"
# A report's data are sought in its folder and this many above it, the current one, and their
# subfolders.
FOLDERS_UP = 2


def compare(
    old: Source, new: Source, options: Mapping[str, Any] | None = None, **overrides: Any
) -> Bridge:
    """Explain the change between two studies, as steps that add up.

    Each is a Study, what open_study takes, or a report's folder. `options` and keyword arguments
    override the parameters of both.

    >>> line = compare("danish", open_study("danish", threshold=20)).lines[2]
    >>> line.name, round(line.old), round(line.steps["Settings"]), round(line.new)
    ('100-year level', 422, 324, 746)
    """
    given = {k: v for k, v in {**(options or {}), **overrides}.items() if v is not None}
    (first, was), (second, now) = (_side(source, given) for source in (old, new))
    return Bridge(first.priced, second.priced, (was, now))


def _side(source: Source, given: dict[str, Any]) -> tuple[Study, Reported]:
    if isinstance(source, Study):
        return open_study(source, given) if given else source, Reported()
    path = Path(source).expanduser()
    if path.name == RESULTS:
        path = path.parent
    elif not (path / RESULTS).is_file():
        return open_study(source, given), Reported()
    try:
        results = json.loads((path / RESULTS).read_text("utf-8"))
        stated, printed = _stated(results), _reported(results)
        name, digest = Path(stated.pop("data")).name, results["provenance"]["sha256"]
        length = results["data"]["years"]
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path / RESULTS} is not the results of a report ({error!r}). Give the study's "
            "parameter file or data file instead."
        ) from None
    study = _reopened(path, name, digest, stated, length)
    return (open_study(study, given), Reported()) if given else (study, printed)


def _stated(results: dict[str, Any]) -> dict[str, Any]:
    """A report stores what its automatic settings came to. Those are left to the data again."""
    stated = dict(results["provenance"]["parameters"])
    if (rule := results.get("per_event", results)["gpd"]["threshold_rule"]) != "given":
        stated["threshold"] = rule
    stated["date"] = stated["date"] or "none"
    stated["layers"] = stated["layers"] or "none"
    return stated


def _reported(results: dict[str, Any]) -> Reported:
    if results["provenance"]["parameters"].get("event") and "per_event" not in results:
        return Reported()  # An earlier release printed the levels of single claims.
    results = results.get("per_event", results)
    unit, ahead = results["period_unit"], results.get("next_year")
    # Before the model was stored, it was always one GPD.
    model = results.get("model", {"name": "gpd"})["name"]
    return Reported(_printed(results, unit), _printed(ahead, unit) if ahead else {}, model)


def _printed(results: dict[str, Any], unit: str) -> dict[str, float]:
    found = {level_name(x["period"], unit): x["value"] for x in results["return_levels"]}
    found |= {pml_name(x["probability"]): x["value"] for x in results["pml"]}
    found |= {x["layer"]: x["expected_loss"]["value"] for x in results["layers"]}
    return {name: float(value) for name, value in found.items() if value is not None}


def _reopened(folder: Path, name: str, digest: str, stated: dict[str, Any], length: Any) -> Study:
    """The report's study, if its data can be found as they were."""
    near = [folder.resolve(), *folder.resolve().parents[:FOLDERS_UP], Path.cwd()]
    patterns = [glob.escape(name), f"*/{glob.escape(name)}"]
    found = (path for pattern in patterns for place in near for path in sorted(place.glob(pattern)))
    files = [str(path) for path in dict.fromkeys(found) if path.is_file()]
    candidates = [*files, *BUNDLED.keys() & {Path(name).stem}]
    for data in candidates:
        with suppress(InputError):
            study = open_study(data, stated | {"years": None})
            if study.losses.sha256 != digest:
                continue
            # The stored length was stated only if the data do not give it.
            is_known = length is None or length in (study.length, study.years)
            return study if is_known else open_study(study, years=stated["years"] or length)
    state = "has changed since" if files else "is not in or near that folder, nor in this one"
    raise InputError(
        f"The report in {folder} was made from {name}, which {state}. A report holds no claims, and "
        "a bridge refits them: run this from a folder that holds the file as it was then, or give "
        "its parameter file."
    )
