"""Findings are known by their codes, whatever their wording."""

import copy
import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import alces
from alces.analysis.results.findings import Finding
from alces.commands.registry import kind_of
from alces.reporting.page import outline

RELEASED = Path(__file__).parents[2] / "released" / "1"


@pytest.fixture(scope="module")
def solved():
    return alces.solve("hedmark")


def described(findings):
    return [(str(finding), finding.code, finding.values) for finding in findings]


def test_a_finding_has_the_numbers_of_its_result(solved):
    answer, stability, _ = solved.findings
    assert (answer.code, answer.values["stock"]) == ("solve.optimum", solved.value("stock"))
    assert (stability.code, stability.values) == ("check.stable", {"radius": solved.summary["spectral_radius"]})


def test_codes_and_values_survive_saving_copying_and_pickling(solved, tmp_path):
    loaded = alces.load_results(solved.save(tmp_path))
    for findings in (loaded.findings, copy.deepcopy(solved.findings), pickle.loads(pickle.dumps(solved.findings))):
        assert described(findings) == described(solved.findings)
    assert json.loads(solved.to_json())["findings"] == solved.findings


def test_a_report_sorts_findings_by_their_codes_and_not_by_their_words(solved):
    answer, stability, _ = solved.findings
    reworded = Finding(stability.code, "Any words at all.")
    lookalike = Finding("solve.other", stability)
    result = replace(solved, findings=[answer, reworded, lookalike])
    parts = outline(result, kind_of(result))
    assert (parts.answer.findings, parts.diagnostics.findings) == ([answer, lookalike], [reworded])


def test_plain_sentences_of_a_users_own_are_saved_and_reported(solved, tmp_path):
    folder = replace(solved, findings=["My own words."]).save(tmp_path)
    assert alces.load_results(folder).findings == ["My own words."]
    assert "My own words." in alces.report(folder).read_text(encoding="utf-8")


def test_the_checks_of_a_result_that_was_saved_without_codes_are_still_known():
    saved = [alces.load_results(folder) for folder in sorted(RELEASED.glob("*/"))]
    checks = {finding for result in saved for finding in result.findings if finding.topic == "check"}
    assert any(check.startswith("At fixed rates it is stable") for check in checks)
    assert all(result.findings[0] not in checks for result in saved)
