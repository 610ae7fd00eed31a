"""A portfolio run: its stages, in order."""

import json
import math
import platform
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from corrcompute.engine.location import Location, Place
from corrcompute.errors import InputError, RunError
from corrcompute.formats.export.records import plain_rows
from corrcompute.formats.job import Job, load_job
from corrcompute.formats.job.derived import with_derived
from corrcompute.formats.results import folder, history
from corrcompute.formats.results.reader import Results
from corrcompute.formats.results.writer import ResultsWriter
from corrcompute.formats.table import write_csv
from corrcompute.models.vocabulary import ASSESSED, MEASURES, STATUSES
from corrcompute.pipeline import ranking
from corrcompute.pipeline.assess import assess_portfolio
from corrcompute.pipeline.changes import changes_since
from corrcompute.pipeline.progress import Progress
from corrcompute.pipeline.work import Work
from corrcompute.report import write_report
from corrcompute.secrecy import redact
from corrcompute.version import VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "zarr", "distributed")
_MOST_WARNINGS = 1000


@dataclass(kw_only=True)
class PortfolioRun(Work):
    job: Job | Place | Callable[[], Job]
    out: Place | None = None
    skip_invalid: bool = False
    dated: bool = False
    keep: int | None = None

    @property
    def stages(self) -> tuple[Callable[[], None], ...]:
        return self.validate, self.sample, self.assess, self.report, self.publish

    @property
    def results(self) -> Results:
        return Results(self._target)

    def validate(self) -> None:
        """Read and check all input."""
        self._started = _now()
        job = self.job() if callable(self.job) else self.job
        self._job = job if isinstance(job, Job) else load_job(job, skip_invalid=self.skip_invalid)
        beside = self._job.location.parent
        self._out = Location.of(self.out or beside / "results")
        self._target = history.new_run(self._out) if self.dated else self._out
        folder.check_writable(self._target)
        history.check_layout(self._out, self.dated)
        self.open_store(beside)
        self.holds_cluster = self._job.settings.tolerance is not None
        self.progress.warn(self._job.doubts)

    def sample(self) -> None:
        """Compute the tables that the store lacks."""
        self.ensure(self._job.recipes.values())

    def assess(self) -> None:
        """Infer each structure's states and risk, and rank them."""
        known = len(self._job.warnings)
        job = self._job = with_derived(self._job, self.read)
        if doubts := job.warnings[known:]:
            self.progress.warn(doubts)
        self.resources.close()
        self._scratch = self.resources.enter_context(folder.scratch_folder(self._out))
        writer = ResultsWriter(self._scratch / folder.ARRAYS, job.outlook.years)
        rows, tags = assess_portfolio(job, self, writer)
        self.release_cluster()
        if not rows["status"].isin(ASSESSED).any():
            raise RunError(
                "no structure could be assessed, so any earlier results are kept. For "
                f"{rows['id'][0]}: {rows['reason'][0]}"
            )
        measure = ranking.choose_measure(rows, job.settings.rank_by)
        if job.settings.rank_by not in (None, measure):
            self.progress.say(
                f"Not all structures have {job.settings.rank_by}: ranked by {measure}."
            )
        summary = ranking.ranked(rows, tags, measure)
        del rows, tags
        writer.add_frame("summary", summary)
        writer.close()
        write_csv(self._scratch / folder.SUMMARY, list(summary), plain_rows(summary))
        tag_names = list(summary)[len(summary.columns) - len(job.tag_names) :]
        self._findings = {
            "structures": {name: int((summary["status"] == name).sum()) for name in STATUSES},
            "rank_by": measure,
            "rank_by_meaning": MEASURES[measure].meaning,
            "tags": tag_names,
            "totals": ranking.totals(summary, tag_names),
        }
        if self.dated and (previous := history.latest(self._out)):
            with suppress(InputError):  # the user has deleted it
                changes = changes_since(Results(previous), summary, job.settings.year)
                self._findings["changes"] = changes

    def report(self) -> None:
        """Write the report."""
        self._write_record()
        write_report(Results(Location.of(self._scratch)), self._scratch / folder.REPORT)

    def publish(self) -> None:
        """Put the new set of results in place."""
        self._write_record()
        folder.publish(self._scratch, self._target)
        if self.dated:
            history.point_to(self._out, self._target, self.keep)

    def _write_record(self) -> None:
        job, tally = self._job, self.tally
        versions = {"corrcompute": VERSION, "python": platform.python_version()}
        settings = job.settings.model_dump()
        record = {
            "name": job.name,
            "started": self._started,
            "finished": _now(),
            "versions": versions | {name: version(name) for name in _LIBRARIES},
            "input_sha256": {redact(name): digest for name, digest in job.input_sha256.items()},
            "seed": job.settings.seed,
            "settings": _for_json(settings),
            "default_settings": sorted(settings.keys() - job.settings.model_fields_set),
            "stage_seconds": self.stage_seconds,
            "tables_computed": len(tally.computed),
            "tables_reused": tally.reused,
            "tables_damaged": sorted(tally.damaged),
            "tables_failed": tally.failed,
            "blocks_resumed": tally.blocks_resumed,
            **self._findings,
            "rows_left_out": [problem.shareable for problem in job.unplaced],
            "warning_count": len(job.warnings),
            "warnings": [problem.shareable for problem in job.warnings[:_MOST_WARNINGS]],
        }
        text = json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False)
        Location.of(self._scratch / folder.RUN).write(f"{text}\n".encode())


def run(
    job: Job | Place,
    out: Place | None = None,
    *,
    store: Place | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: Place | None = None,
    skip_invalid: bool = False,
    dated: bool = False,
    keep: int | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a job, and return its results.

    `out` and `store` are paths or URLs; by default `results` and `store` beside the job file.
    Sampling runs on `workers` local processes, on the Dask scheduler at `scheduler`, or on the
    cluster that the file `cluster` describes. With `dated`, `out` keeps every run, or the last
    `keep`, and each says what changed.
    """
    with PortfolioRun(
        job=job,
        out=out,
        store=store,
        workers=workers,
        scheduler=scheduler,
        cluster=cluster,
        skip_invalid=skip_invalid,
        dated=dated,
        keep=keep,
        progress=progress or Progress(),
    ) as work:
        work.perform_all()
        return work.results


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _for_json(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [_for_json(each) for each in value]
    if isinstance(value, float) and math.isinf(value):
        return "inf"
    return redact(value) if isinstance(value, str) else value
