"""A referee's archive of a benchmark: all that is needed to check its rows without mbopt."""

import json
import os
import platform
from pathlib import Path

import numpy as np

import mbopt
from mbopt.files.documents import document_text, read_document
from mbopt.files.instances import instance_text
from mbopt.files.writing import make_folder, require_writable, write_atomically
from mbopt.model.errors import InputError, counted
from mbopt.study.bench.jobs import Answer, Job, Record

_SCRIPTS = Path(mbopt.__file__).parent / "proofs"
_SCRIPT_NAMES = ("checker.py", "referee.py")


class Archive:
    """The folder, in which each case has a folder of its own."""

    def __init__(self, folder: str | os.PathLike[str], journal: Path | None) -> None:
        self.folder = Path(folder)
        make_folder(self.folder)
        rows = self.folder / "rows.jsonl"
        self._rows = None if journal and journal.resolve() == rows.resolve() else rows
        versions = self.folder / "versions.json"
        outputs = [versions, self._rows, *(self.folder / name for name in _SCRIPT_NAMES)]
        require_writable([*outputs, journal])
        if not (versions.is_file() and b'"mbopt"' in versions.read_bytes()):
            for path in outputs:
                if path and path.exists():
                    raise InputError(f"{path} would be replaced, and is no part of an archive: choose another folder")
        used = {"mbopt": mbopt.__version__, "python": platform.python_version(), "numpy": np.__version__}
        write_atomically(versions, document_text(used))
        for name in _SCRIPT_NAMES:
            write_atomically(self.folder / name, (_SCRIPTS / name).read_bytes())

    def backs(self, job: Job, record: Record) -> bool:
        """Tell whether the files for a stored row are here."""
        if "value" not in record:
            return True
        folder = self.folder / job.case
        try:
            kept = read_document(folder / f"{job.key}.json", "result")
            if job.is_reference:
                read_document(folder / "certificate.json", "certificate")
        except InputError:
            return False
        return all(str(kept.get(name)) == str(record[name]) for name in ("value", "spend"))

    def add_instances(self, jobs: list[Job]) -> None:
        """Write each case's instance, at its budget."""
        for case, job in {job.case: job for job in jobs}.items():
            make_folder(self.folder / case)
            write_atomically(self.folder / case / "instance.json", instance_text(job.subject.instance(job.budget)))

    def add(self, answer: Answer) -> None:
        """Write what backs a row."""
        for name, document in ((answer.record["key"], answer.bids), ("certificate", answer.certificate)):
            if document:
                write_atomically(self.folder / answer.record["case"] / f"{name}.json", document_text(document))

    def finish(self, rows: list[Record]) -> list[str]:
        """Write the rows, and say if some optimum is not certified."""
        if self._rows:
            write_atomically(self._rows, "".join(json.dumps(row) + "\n" for row in rows))
        certified = {row["case"] for row in rows if row.get("proof") == "certified"}
        others = {row["case"]: row["instance"] for row in rows if row["case"] not in certified}
        if not others:
            return []
        cases = f"{counted(len(others), 'case')}, such as {next(iter(others.values()))}"
        return [f"the archive certifies no optimum for {cases}: a longer time limit may"]
