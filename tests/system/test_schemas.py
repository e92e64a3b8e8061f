"""The JSON Schemas, against what sbvrp writes and reads."""

import json

import pytest
import sbvrp
from conftest import ROOT, SBVRP, run, solved
from jsonschema import Draft202012Validator


def validator(name):
    """It takes no field that the schema doesn't name, so that none goes undocumented."""

    def closed(part):
        return {"additionalProperties": False, **part} if "properties" in part else part

    schema = json.loads((ROOT / f"docs/{name}.schema.json").read_text(), object_hook=closed)
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


@pytest.mark.parametrize(
    "recipe",
    [
        "day",
        "day --real-day --rigid --orders-per-body 2",
        "day.json --real-day",
        "day.json --carrier --rigid",
        "day.vrp",
        "day.vrp --rigid",
    ],
)
def test_what_is_written_is_valid(recipe, tmp_path):
    run(SBVRP, "generate", *recipe.split(), "--customers", 30, cwd=tmp_path)
    source, copy = tmp_path / recipe.split()[0], tmp_path / "copy.json"
    assert "Nothing is lost" in run(SBVRP, "convert", source, copy).stdout
    validator("instance").validate(json.loads(copy.read_text()))
    solution = solved(copy, tmp_path / "run")
    validator("solution").validate(solution)
    assert solution["cost"] == pytest.approx(solved(source, tmp_path / "original")["cost"], rel=1e-12)


def test_a_bound_and_what_changed_are_valid(tmp_path):
    run(SBVRP, "generate", tmp_path / "day", "--customers", 8)
    result = sbvrp.solve(tmp_path / "day", time=100, bound=1, initial=sbvrp.solve(tmp_path / "day", iterations=1))
    assert result.optimal and result.lower_bound == result.cost and "changes" in result.solution
    validator("solution").validate(result.solution)


def test_the_manuals_example_is_valid_and_a_typing_error_is_not(tmp_path):
    example = (ROOT / "docs/files.md").read_text().split("```json")[1].split("```")[0]
    validator("instance").validate(json.loads(example))
    (tmp_path / "day.json").write_text(example)
    validator("solution").validate(solved(tmp_path / "day.json", tmp_path / "run"))

    (tmp_path / "day.json").write_text(example.replace('"closes"', '"closse"'))
    assert not validator("instance").is_valid(json.loads((tmp_path / "day.json").read_text()))
    [warning] = solved(tmp_path / "day.json", tmp_path / "again")["warnings"]
    assert 'locations: column "closse" is ignored' in warning
