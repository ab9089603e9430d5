"""Reading saved results back."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from pyarrow.parquet import ParquetFile

from alces.abm.errors import InputError
from alces.abm.scenario import parse_scenario
from alces.analysis.requests.declaration import SCENARIO_FILE
from alces.analysis.results.files import MANIFEST, UNFINISHED, PathArg, is_inside, read_json
from alces.analysis.results.findings import Finding, as_finding
from alces.analysis.results.result import ResultData
from alces.analysis.results.saving import FORMAT_VERSION
from alces.analysis.results.swap import Swap


def read_results(folder: PathArg) -> ResultData:
    """Read the results that a folder holds, even while another process replaces them."""
    folder = Path(folder)
    swap = Swap(folder)
    while True:  # again, if another process replaced files meanwhile
        stage = swap.stage()
        try:
            result = _read(folder)
        except InputError:
            if swap.stage() == stage:
                raise
        else:
            if swap.stage() == stage:
                return result


def _read(folder: Path) -> ResultData:
    """Read the results once. They may be a mixture, if another process replaced them meanwhile."""
    manifest = Swap(folder).place_of(MANIFEST)
    if not manifest.exists():
        if (folder / UNFINISHED).exists():
            raise InputError(f"{folder} holds an unfinished run. Run its command again with --resume.")
        raise InputError(f"{folder} holds no alces results: there is no {MANIFEST} in it.")
    saved = read_json(manifest)
    if saved.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{folder} has format version {saved.get('format_version')}; upgrade alces to read it.")

    with _blaming(manifest):
        text = saved["scenario_toml"]
        attachments = [_confined(folder, name) for name in saved["attachments"]]
        return ResultData(
            command=saved["command"],
            scenario=parse_scenario(text.encode(), SCENARIO_FILE) if text else None,
            settings=saved["settings"],
            tables={name: _table(folder, name) for name in saved["tables"]},
            summary=saved["summary"],
            findings=_findings(saved),
            warnings=saved["warnings"],
            again=_rerun_command(saved),
            versions=saved["versions"],
            attachments={name: _attachment(folder, name) for name in attachments},
            request=saved.get("request", {}),
        )


def _findings(saved: Mapping[str, Any]) -> list[Finding]:
    """Return the saved sentences with their codes. The first two releases saved none."""
    sentences = saved["findings"]
    codes = saved.get("finding_codes", [])
    if len(codes) != len(sentences):
        return list(map(as_finding, sentences))
    return [Finding(each["code"], sentence, **each["values"]) for each, sentence in zip(codes, sentences, strict=True)]


def _rerun_command(saved: Mapping[str, Any]) -> str:
    """Return the saved rerun command, with the sampler added for the first release's cohorts, which NumPy drew."""
    settings = saved["settings"]
    drew_cohorts = settings.get("engine") == "cohorts" and settings.get("replicates")
    needs_flag = drew_cohorts and "sampler" not in settings
    return f"{saved['again']} --sampler numpy" if needs_flag else str(saved["again"])


def _confined(folder: Path, name: str) -> str:
    """Return an attachment's name, without its folders if those lead out of the results."""
    return name if is_inside(folder, name) else Path(name).name


class _DamagedFileError(InputError):
    """An error that already names the file at fault."""


@contextmanager
def _blaming(file: Path) -> Iterator[None]:
    """Turn any failure to read into an error that names this file."""
    try:
        yield
    except _DamagedFileError:
        raise
    except (OSError, ValueError, KeyError) as error:
        raise _DamagedFileError(f"{file} is missing or damaged: {error}") from None


def _table(folder: Path, name: str) -> pd.DataFrame:
    file = Swap(folder).place_of(Path(f"{name}.parquet").name)
    with _blaming(file):
        # Arrow's threads can outlive a read, and abort Python if it ends just then.
        table = ParquetFile(io.BytesIO(file.read_bytes())).read(use_threads=False, use_pandas_metadata=True)
        return table.to_pandas(use_threads=False)


def _attachment(folder: Path, name: str) -> str:
    file = Swap(folder).place_of(name)
    with _blaming(file):
        return file.read_text(encoding="utf-8")
