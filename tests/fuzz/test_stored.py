"""Damaged solutions, studies and plans are read, or refused with an InputError."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import lowthrust_oc as lt

TESTS = Path(__file__).parents[1]


@pytest.mark.parametrize("part", ["bytes", "header", "arrays"])
def test_a_damaged_solution_is_read_and_shown_or_refused(fuzz, sketch, tmp_path, part):
    sketch(1).save(tmp_path)
    paths = [tmp_path / "solution.npz", *sorted((TESTS / "results").glob("format_*.npz"))]
    stored = [path.read_bytes() for path in paths]

    def damaged(mutator, content):
        if part == "bytes":
            return mutator.of_bytes(content)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        if part == "header":
            header = mutator.of_data(json.loads(members["header.json"]))
            members["header.json"] = json.dumps(header)
        else:
            name = mutator.choice(sorted(members.keys() - {"header.json"}))
            old, buffer = np.load(io.BytesIO(members[name])), io.BytesIO()
            others = [
                old[:-1],
                old[:0],
                old[..., None],
                old.T,
                old[::-1],
                old.astype(str),
                old.sum(),
            ]
            np.save(buffer, mutator.choice([*others, old * np.nan, old * 0, old * 1e200, old * 1j]))
            members[name] = buffer.getvalue()
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, member in members.items():
                archive.writestr(name, member)
        return buffer.getvalue()

    def attempt(mutator):
        with np.errstate(all="ignore"):
            paths[0].write_bytes(damaged(mutator, mutator.choice(stored)))
        solution = lt.load(paths[0])
        str(solution), json.dumps(solution.summary())

    fuzz(attempt, 25)


@pytest.mark.parametrize("kind", ["front", "sweep"])
def test_a_damaged_study_is_read_and_saved_or_refused(fuzz, tmp_path, kind):
    index = shutil.copytree(TESTS / "studies/format_1" / kind, tmp_path / kind) / "study.json"
    content = index.read_bytes()

    def attempt(mutator):
        by_value = json.dumps(mutator.of_data(json.loads(content))).encode()
        index.write_bytes(mutator.choice([by_value, by_value, mutator.of_bytes(content)]))
        study = lt.load_study(index.parent)
        repr(study), study._repr_html_(), study.table
        if kind == "front" and study.rows:
            study.solution(0)

    fuzz(attempt, 25)


@pytest.mark.parametrize("name", ["thrust.csv", "summary.json"])
def test_a_folder_with_a_damaged_plan_gets_a_verdict(fuzz, sketch, tmp_path, name):
    sketch(0.3).save(tmp_path)
    content = (tmp_path / name).read_bytes()

    def attempt(mutator):
        damaged = mutator.of_bytes(content)
        if name.endswith("json") and mutator.random() < 0.5:
            damaged = json.dumps(mutator.of_data(json.loads(content))).encode()
        (tmp_path / name).write_bytes(damaged)
        checks = lt.verify_folder(tmp_path).broken
        if faults := [check.name for check in checks if check.name.startswith(name)]:
            raise lt.InputError(faults[0])

    fuzz(attempt, 25)
