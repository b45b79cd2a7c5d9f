"""The job behind each panel, by its name."""

import os
from collections.abc import Callable
from typing import Any

# These are the slow imports. A worker does them while the user is still choosing a file.
import excitonfit.inference.api
import excitonfit.spectra.api  # noqa: F401
from excitonfit.app.state.user_entries import Entries
from excitonfit.app.work import data_jobs, line_jobs, result_jobs
from excitonfit.app.work.channel import fault
from excitonfit.common.messages import InputError

_JOBS: dict[str, Callable[[Entries], dict[str, Any] | None]] = {
    job.__name__: job
    for job in (
        data_jobs.data,
        *(line_jobs.lines, line_jobs.spectrum, line_jobs.overview),
        *(result_jobs.sketch, result_jobs.fit, result_jobs.fit_plot, result_jobs.commands),
        *(result_jobs.result, result_jobs.result_plot, result_jobs.step, result_jobs.report),
    )
}


def answer(job: str, entries: Entries) -> dict[str, Any] | None:
    """Do a job in the folder of the files, so that messages call them as the user does."""
    try:
        os.chdir(entries.folder)
        return _JOBS[job](entries)
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:  # the page must outlive a fault of ours
        return {"error": fault(error)}
