"""Lanes with real processes, whose jobs are stand-ins that need no slow imports."""

import asyncio
import os
import sys
from dataclasses import replace

import pytest

from excitonfit.app.state.user_entries import Entries
from excitonfit.app.work import job_queue, worker

JOBS = """
import os, sys, time, types
from excitonfit.app import work
from excitonfit.app.work import channel, worker_loop

def answer(job, entries):
    print("a library's chatter")
    if entries.files == ["slow"]:
        channel.tell(str(os.getpid()))
        time.sleep(600)
    if entries.files == ["fatal"]:
        os._exit(1)
    if entries.files == ["bad"]:
        return {"error": "bad"}
    return {"of": entries.files, "by": os.getpid()}

work.jobs = types.SimpleNamespace(answer=answer)
worker_loop.main()
"""


@pytest.fixture
def run():
    async def with_lane(story):
        own = job_queue.Lane(
            job_queue.QUICK, worker.Worker([sys.executable, "-c", JOBS]), lambda: None
        )
        try:
            await asyncio.wait_for(story(own), 60)
        finally:
            await own.stop()
            await own.worker.stop()

    return lambda story: asyncio.run(with_lane(story))


async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)


async def settle(own, entries):
    own.follow(entries)
    await until(lambda: not own.stale())


async def stuck(own):
    own.follow(Entries("", ["slow"]))
    await until(lambda: own.news.get("text", "").isdigit())
    return int(own.news["text"])


def test_only_what_depends_on_a_change_is_done_again(run):
    async def story(own):
        entries = Entries("", ["a"])
        await settle(own, entries)
        assert own.contents["overview"]["of"] == ["a"]
        own.follow(replace(entries, span=[1, 2]))
        assert own.stale() == ["spectrum"]
        own.follow(entries.with_options(seed="2"))
        assert own.stale() == ["commands"]

    run(story)


def test_nothing_stays_on_show_below_an_error(run):
    async def story(own):
        await settle(own, Entries("", ["a"]))
        await settle(own, Entries("", ["bad"]))
        assert {name for name, content in own.contents.items() if content} == {"data", "sketch"}

    run(story)


def test_work_that_is_no_longer_wanted_is_not_waited_for(run):
    async def story(own):
        first = await stuck(own)
        await settle(own, Entries("", ["a"]))
        assert own.contents["fit"]["by"] != first

    run(story)


@pytest.mark.skipif(os.name == "nt", reason="there, signal 0 is no mere question")
def test_cancelling_ends_the_process(run):
    async def story(own):
        process = await stuck(own)
        await own.stop()
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)

    run(story)


def test_a_worker_that_dies_is_reported_and_replaced(run):
    async def story(own):
        await settle(own, Entries("", ["fatal"]))
        assert "ended without a result" in own.contents["data"]["error"]
        await settle(own, Entries("", ["a"]))
        assert own.contents["data"]["of"] == ["a"]

    run(story)
